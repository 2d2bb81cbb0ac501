import type { Heading } from "./headings.js";
import type { Scale } from "./scales.js";
import type { Reader } from "./values.js";

/** One field: how its cells are read, and how its column is known beyond its name and its synonyms. */
export interface Term<Value = unknown> {
  readonly read: Reader<Value>;
  /** Its cells are single numbers or dates, and so show how the file writes those. "92,97" in a list does not. */
  readonly isNumber?: boolean;
  readonly isDate?: boolean;
  /** Files use its names for other things too. So cells that it cannot read are warned of, and are no errors. */
  readonly isTentative?: boolean;
  /** The units that its numbers come in. */
  readonly scale?: Scale;
  /** A heading names it if it has one of these, and otherwise only their words, those `beside`, and units. */
  readonly phrases?: readonly string[];
  readonly beside?: string;
  /** Like `phrases`, where the heading may well mean something else. */
  readonly guesses?: readonly string[];
  /** An unread column is warned of if its heading has one of these, whatever else it has. */
  readonly signs?: readonly string[];
  /** What a row without it takes. */
  readonly usual?: Value;
}

/** Why a column may hold a field, from the best reason to the worst. */
export const REASONS = ["query", "name", "synonym", "phrase", "cells", "guess"] as const;
export type Reason = (typeof REASONS)[number];

export interface Column extends Heading {
  readonly at: number;
  /** As the file spells it, for messages. */
  readonly heading: string;
  /** The first of its distinct cells that are not empty. */
  readonly sample: readonly string[];
}

/** That a column may hold a field. */
export interface Claim<Field extends string = string> {
  readonly field: Field;
  readonly column: Column;
  readonly reason: Reason;
  /** Whether the field can read the column's cells. */
  readonly fits: boolean;
  /** What else the column may be, for messages. */
  readonly doubt?: string;
  /** The field's part of a cell, where a cell holds several. */
  readonly part?: (text: string) => string;
}

/** A term in a file that was not read: its field, if any holds it, and its value, if known. */
export interface Mention<Field extends string = string> {
  readonly field?: Field;
  readonly value?: string;
}

/** What one kind of file holds. */
export interface Layout<Field extends string = string> {
  /** In the order in which they choose their columns, and in which a row's cells are read. */
  readonly terms: Readonly<Record<Field, Term>>;
  readonly required: readonly Field[];
  /** The required fields that a file with these columns can do without. */
  excused(claims: readonly Claim<Field>[]): readonly Field[];
  /** Fields that the query can give. */
  readonly givable: readonly string[];
  /** Signs of terms that no field holds. */
  readonly otherSigns: readonly string[];
  /** Headings that have a sign, and are no term. */
  readonly innocent: readonly string[];
  /** Gives a reader of the terms that a cell speaks of, in a column or as a title. */
  mentionsUnder(column?: Column): (text: string) => Mention<Field>[];
  /** Amends what the headings claim, by what the cells and the other columns show. */
  review(claims: Claim<Field>[], columns: readonly Column[], given: Values): Claim<Field>[];
  /** The headings that an earlier answer added. */
  added(header: readonly string[]): readonly string[];
}

export type Values = Readonly<Record<string, unknown>>;

/** The column that each field is read from. */
export type Columns<Field extends string = string> = ReadonlyMap<Field, Claim<Field>>;

export const termsOf = <Field extends string>({ terms }: Layout<Field>): [Field, Term][] =>
  Object.entries(terms) as [Field, Term][];

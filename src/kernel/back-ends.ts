import type { BackEnd } from "./back-end.js";
import { wasmBackEnd } from "./wasm/back-end.js";
import { x86BackEnd } from "./x86/back-end.js";

export type BackEndName = BackEnd["name"];

const opened = new Map<BackEndName, BackEnd>();
let current: BackEnd | undefined;

/** Switches this thread to a back end. It throws, with the reason, if the machine cannot run it. */
export function useBackEnd(name: BackEndName): BackEnd {
  current = opened.get(name) ?? (name === "wasm" ? wasmBackEnd() : x86BackEnd(name));
  opened.set(name, current);
  return current;
}

export const backEnd = (): BackEnd => current ?? useBackEnd("wasm");

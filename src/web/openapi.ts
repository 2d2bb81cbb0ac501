/** The parts of JSON Schema that the page reads. */
export interface Schema {
  readonly $ref?: string;
  readonly description?: string;
  readonly type?: string;
  readonly const?: unknown;
  readonly enum?: unknown[];
  readonly anyOf?: Schema[];
  readonly oneOf?: Schema[];
  readonly properties?: Record<string, Schema>;
  readonly required?: string[];
  readonly items?: Schema;
}

interface Body {
  readonly schema: Schema;
  readonly examples?: Record<string, { readonly summary: string; readonly value: unknown }>;
}

export interface OpenApi {
  readonly paths: Record<string, { post: { requestBody: { content: Record<string, Body> } } }>;
  readonly components: { readonly schemas: Record<string, Schema> };
}

export const fetchOpenApi = async (): Promise<OpenApi> => (await fetch("openapi.json")).json();

export const bodyOf = ({ paths }: OpenApi, route: string, type = "application/json"): Body =>
  paths[`/v1/${route}`].post.requestBody.content[type];

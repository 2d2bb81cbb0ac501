import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { jsonSchemaTransform, jsonSchemaTransformObject } from "fastify-type-provider-zod";
import { VERSION } from "../schema/version.js";
import { WORKBOOK_TYPE } from "./bodies.js";
import { CHAINS, EXAMPLES } from "./examples.js";
import { completeResponses, HEADERS, type Json, type Operation } from "./responses.js";
import type { App } from "./service.js";

interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Json> };
}

const SCHEMAS = "#/components/schemas/";

const BYTES = { type: "string", format: "binary" };

/** The other ways to send a file that a route takes as CSV. */
const FILE_BODIES = {
  [WORKBOOK_TYPE]: { schema: BYTES },
  "multipart/form-data": {
    schema: {
      type: "object",
      properties: { file: { ...BYTES, description: "A CSV file or a workbook." } },
      required: ["file"],
    },
  },
};

/** A route has one schema for its body, and that of /v1/calibrate is its JSON's. */
const CHAIN_BODY = {
  schema: {
    type: "string",
    description:
      "A header, then one option a row. Required columns, unless the query gives them: strike, expiry, spot, rate; and volatility, or right with price or with bid and ask.",
  },
  examples: CHAINS,
};

/** Adds what operations share, and their examples, which Fastify drops from a body that is a reference. */
function complete(operation: Operation, path: string): void {
  const { content = {} } = operation.requestBody ?? {};
  operation.security = path.startsWith("/v1/") ? [{ apiKey: [] }, {}] : [];
  for (const media of Object.values(content)) media.examples ??= EXAMPLES[operation.operationId];
  if (operation.operationId === "calibrate") content["text/csv"] = CHAIN_BODY;
  if ("text/csv" in content) Object.assign(content, FILE_BODIES);
  completeResponses(operation, path);
}

/** Generators take a field with a `default` to be always there, and so demand it of a request. It is told in words. */
function describeDefaults({ properties = {} }: Json): void {
  for (const field of Object.values(properties as Record<string, Json>)) {
    if (field.default === undefined) continue;
    const value = JSON.stringify(field.default);
    if (value !== "{}") field.description = `${field.description ?? ""} Default: \`${value}\`.`.trim();
    delete field.default;
  }
}

/** Zod emits each schema twice, as sent and as parsed. This keeps the one that is used, under its plain name. */
function withoutTwins(document: Document): Document {
  const { schemas } = document.components;
  const used = new Set(["Progress"]);
  const collect = (part: unknown): void => {
    for (const [, name] of JSON.stringify(part).matchAll(/"#\/components\/schemas\/(\w+)"/g)) used.add(name);
  };
  collect(document.paths);
  for (const name of used) collect(schemas[name]);
  const kept = [...used].sort().map((name) => [name.replace(/Input$/, ""), schemas[name]]);
  const tidy = { ...document, components: { ...document.components, schemas: Object.fromEntries(kept) } };
  return JSON.parse(JSON.stringify(tidy).replace(/("#\/components\/schemas\/\w+)Input"/g, '$1"'));
}

/** Tells client generators which alternative a `type` picks. */
function addDiscriminator(union: Json, schemas: Record<string, Json>): void {
  const references = ((union.oneOf ?? []) as { $ref?: string }[]).map(({ $ref }) => $ref);
  if (references.length === 0 || references.includes(undefined)) return;
  const typeOf = (reference = ""): unknown => {
    const type = (schemas[reference.slice(SCHEMAS.length)].properties as Record<string, Json>).type;
    return type.const ?? (type.enum as unknown[])[0];
  };
  union.discriminator = { propertyName: "type", mapping: Object.fromEntries(references.map((to) => [typeOf(to), to])) };
}

function tidy(raw: Document): Document {
  for (const [path, operations] of Object.entries(raw.paths))
    for (const operation of Object.values(operations)) complete(operation, path);
  const document = withoutTwins(raw);
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null) return;
    Object.values(part).forEach(visit);
    addDiscriminator(part as Json, document.components.schemas);
    describeDefaults(part as Json);
  };
  visit(document.components.schemas);
  return document;
}

/** Serves /openapi.json and Swagger UI. It must come before the routes that it describes. */
export async function documentRoutes(app: App): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: {
        title: "Croupier",
        version: VERSION,
        description:
          "Monte Carlo option pricing. Times are in years. Rates and volatilities are decimals a year: 0.2 is 20%.",
      },
      servers: [{ url: "/" }],
      tags: [
        { name: "Pricing", description: "Prices, answered when they are ready" },
        { name: "Jobs", description: "Long work, to follow or cancel" },
        { name: "Operations", description: "Probes and metrics" },
      ],
      components: {
        headers: HEADERS as never,
        securitySchemes: {
          apiKey: { type: "http", scheme: "bearer", description: "One of the server's `API_KEYS`, if it has any." },
        },
      },
    },
    transform: jsonSchemaTransform,
    transformObject: (input) => tidy(jsonSchemaTransformObject(input) as unknown as Document) as object,
  });
  await app.register(swaggerUi, {
    routePrefix: "/docs",
    logLevel: "warn",
    theme: {
      css: [{ filename: "croupier.css", content: '@import "../../../web/swagger.css";' }],
      title: "Croupier API",
    },
    uiConfig: { layout: "BaseLayout", defaultModelsExpandDepth: 0 },
  });
  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
}

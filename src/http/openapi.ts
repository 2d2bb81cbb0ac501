import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { jsonSchemaTransform, jsonSchemaTransformObject } from "fastify-type-provider-zod";
import { VERSION } from "../schema/version.js";
import { EXAMPLES } from "./examples.js";
import type { App } from "./service.js";

type Json = Record<string, unknown>;
type Content = Record<string, Json>;

interface Operation {
  operationId: string;
  description?: string;
  security?: Json[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content?: Content }>;
}

interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Json> };
}

const SCHEMAS = "#/components/schemas/";

const PROBLEMS = {
  400: "Malformed, out of range, or an unknown field",
  401: "The server has API keys, and the bearer token is not among them",
  413: "The body is over its limit",
  422: "Well formed, but not priceable",
  503: "The server is full or draining; see Retry-After",
};

/** Adds what every operation under /v1 shares, and its examples, which Fastify drops from a body that is a reference. */
function complete(operation: Operation): void {
  const { requestBody, responses, operationId } = operation;
  operation.security = [{ apiKey: [] }, {}];
  for (const media of Object.values(requestBody?.content ?? {})) media.examples ??= EXAMPLES[operationId];
  for (const [status, description] of Object.entries(PROBLEMS)) {
    if (!requestBody && status !== "401" && status !== "503") continue;
    responses[status] = {
      description,
      content: { "application/problem+json": { schema: { $ref: `${SCHEMAS}Problem` } } },
    };
  }
  if (operation.description?.includes("text/event-stream") && responses[200].content) {
    responses[200].content["text/event-stream"] = { schema: { type: "string" } };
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
  for (const [path, operations] of Object.entries(raw.paths)) {
    for (const operation of Object.values(operations)) {
      if (path.startsWith("/v1/")) complete(operation);
      for (const response of Object.values(operation.responses))
        if (response.description === "Default Response") response.description = "The answer";
    }
  }
  const document = withoutTwins(raw);
  const visit = (part: unknown): void => {
    if (typeof part !== "object" || part === null) return;
    Object.values(part).forEach(visit);
    addDiscriminator(part as Json, document.components.schemas);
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
      components: {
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
    theme: { title: "Croupier API" },
    uiConfig: { layout: "BaseLayout", defaultModelsExpandDepth: 0 },
  });
  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
}

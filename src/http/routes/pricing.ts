import type { FastifyReply } from "fastify";
import { compare } from "../../pricing/compare.js";
import { paths } from "../../pricing/paths.js";
import { portfolio, price } from "../../pricing/price.js";
import { reference } from "../../pricing/reference.js";
import type { Context } from "../../pricing/runner.js";
import {
  CompareAnswer,
  PathsAnswer,
  PortfolioAnswer,
  PriceAnswer,
  ReferenceAnswer,
  type Report,
} from "../../schema/answers.js";
import {
  CompareRequest,
  PathsRequest,
  PortfolioRequest,
  PriceRequest,
  ReferenceRequest,
} from "../../schema/requests.js";
import { streamEvents, wantsEvents } from "../events.js";
import type { App, Service } from "../service.js";

const STREAMS = "With `Accept: text/event-stream` it sends `progress` events, then one `result` or `error`.";

export function pricingRoutes(app: App, { admission, metrics, traffic }: Service): void {
  // Turns a request away before its body is read.
  const onRequest = async (): Promise<void> => admission.requireRoom();
  const tags = ["Pricing"];

  /** Answers with what `work` gives, as JSON or as events. */
  const answer = <Answer>(reply: FastifyReply, work: (context: Context) => Promise<Answer>): Promise<Answer> =>
    admission.admit(
      reply,
      wantsEvents(reply.request) ? (context) => streamEvents(reply, traffic, context, work) as Promise<Answer> : work,
    );

  const counted = <Answer extends Report>(report: Answer): Answer => {
    metrics.paths.inc(report.simulation.paths);
    return report;
  };

  app.post(
    "/price",
    {
      onRequest,
      schema: {
        tags,
        operationId: "price",
        summary: "Price one product by simulation",
        description: STREAMS,
        body: PriceRequest,
        response: { 200: PriceAnswer },
      },
    },
    ({ body }, reply) => answer(reply, (context) => price(body, context).then(counted)),
  );
  app.post(
    "/portfolio",
    {
      onRequest,
      schema: {
        tags,
        operationId: "portfolio",
        summary: "Price many trades on one set of paths",
        description: STREAMS,
        body: PortfolioRequest,
        response: { 200: PortfolioAnswer },
      },
    },
    ({ body }, reply) => answer(reply, (context) => portfolio(body, context).then(counted)),
  );
  app.post(
    "/compare",
    {
      onRequest,
      schema: {
        tags,
        operationId: "compare",
        summary: "Compare samplers and techniques on one request",
        description: STREAMS,
        body: CompareRequest,
        response: { 200: CompareAnswer },
      },
    },
    ({ body }, reply) => answer(reply, (context) => compare(body, context)),
  );
  app.post(
    "/reference",
    {
      onRequest,
      schema: {
        tags,
        operationId: "reference",
        summary: "Price without simulation, to check against",
        body: ReferenceRequest,
        response: { 200: ReferenceAnswer },
      },
    },
    ({ body }, reply) => admission.admit(reply, (context) => reference(body, context)),
  );
  app.post(
    "/paths",
    {
      onRequest,
      schema: {
        tags,
        operationId: "paths",
        summary: "Draw sample paths and payoffs, to look at",
        body: PathsRequest,
        response: { 200: PathsAnswer },
      },
    },
    ({ body }, reply) => admission.admit(reply, (context) => paths(body, context)),
  );
}

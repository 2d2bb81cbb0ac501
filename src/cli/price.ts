import { priceBlotter } from "../blotter/blotter.js";
import { summaryOf, writeCsv, writeJson } from "../blotter/write.js";
import { isJsonFile, readJson } from "../files/json.js";
import { portfolio, price } from "../pricing/price.js";
import type { Progress } from "../schema/answers.js";
import { BlotterOptions } from "../schema/blotter.js";
import { parse } from "../schema/parse.js";
import { invalid } from "../schema/refusal.js";
import { PortfolioRequest, PriceRequest } from "../schema/requests.js";
import type { Command } from "./command.js";
import { describeReading } from "./reading.js";

const percent = (fraction: number): string => `${Math.floor(100 * fraction)}%`;

const priceRequest: Command = async ({ file, query, engine, showProgress }) => {
  const [option] = Object.keys(query);
  if (option) throw invalid(option, "Options are for CSV files and workbooks. Put this one in the request.");
  const request = readJson(file);
  const onProgress = ({ fraction, price, standardError }: Progress): void =>
    showProgress(`${percent(fraction)}  ${price.toPrecision(7)} ± ${standardError.toPrecision(2)}`);
  const context = engine.contextOf({ onProgress });
  const answer = Object.hasOwn(request as object, "trades")
    ? await portfolio(parse(PortfolioRequest, request), context)
    : await price(parse(PriceRequest, request), context);
  return { output: [`${JSON.stringify(answer, null, 2)}\n`] };
};

const priceSheet: Command = async ({ file, query, isJson, engine, showProgress }) => {
  const blotter = await priceBlotter(file, parse(BlotterOptions, query), {
    ...engine.contextOf(),
    onProgress: ({ rows, fraction }) => showProgress(`${percent(fraction)}  ${rows} rows`),
  });
  const { reading, notes, priced, failed } = summaryOf(blotter);
  const warned = blotter.results.filter(({ answer, warnings }) => answer?.warnings.length || warnings?.length).length;
  return {
    output: isJson ? writeJson(blotter) : writeCsv(blotter),
    remarks: [...describeReading(reading), ...notes, `${priced} priced, ${failed} failed, ${warned} with a warning.`],
    isRefused: failed > 0,
  };
};

/** A file is known by its content, since standard input has no name. */
export const priceFile: Command = (invocation) => (isJsonFile(invocation.file) ? priceRequest : priceSheet)(invocation);

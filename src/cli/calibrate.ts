import { answerCalibration } from "../chain/request.js";
import { ChainOptions } from "../schema/calibrate.js";
import { parse } from "../schema/parse.js";
import type { Command } from "./command.js";
import { describeReading } from "./reading.js";

export const calibrateFile: Command = async ({ file, query, engine }) => {
  const answer = await answerCalibration(file, parse(ChainOptions, query), engine.contextOf());
  return {
    output: [`${JSON.stringify(answer, null, 2)}\n`],
    remarks: [
      ...(answer.reading ? describeReading(answer.reading) : []),
      ...answer.warnings.map(({ message }) => message),
    ],
  };
};

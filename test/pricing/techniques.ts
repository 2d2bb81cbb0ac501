import { expect } from "vitest";
import { CRUDE, caseOf, expectNear } from "../support/requests.js";
import { useServer } from "../support/server.js";

export const HEDGES = ["delta-hedge", "gamma-hedge"];

export function useTechniques() {
  const server = useServer();
  const price = (id, simulation) =>
    server.price({ ...caseOf(id).request, simulation: { sampler: "pseudo", ...simulation } });

  /** The techniques leave a case's price unbiased, and divide its variance by more than `gain`. */
  async function expectGain(id, techniques, gain) {
    const { price: truth, uncertainty, bias = 0 } = caseOf(id);
    const [crude, reduced] = [
      await price(id, { ...CRUDE, paths: 40_000 }),
      await price(id, { techniques, paths: 40_000 }),
    ];
    expectNear(reduced, truth, uncertainty + bias);
    expect((crude.standardError / reduced.standardError) ** 2).toBeGreaterThan(gain);
    expect(reduced.simulation.techniques.toSorted()).toEqual(techniques.toSorted());
    expectNear(
      await price(id, { techniques, paths: 8192, sampler: "sobol", controlWeights: "unit" }),
      truth,
      uncertainty + bias,
    );
  }

  return { server, price, expectGain };
}

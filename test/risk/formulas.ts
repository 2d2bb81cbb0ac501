// Prices as functions of a request's market, so that differences of them give true sensitivities. None uses the engine.

import erfc from "@stdlib/math-base-special-erfc";

const { abs, exp, expm1, log, max, min, sqrt, PI } = Math;
const normal = (x) => erfc(-x / Math.SQRT2) / 2;
const range = (length) => Array.from({ length }, (_, i) => i);

/** By the midpoint rule. */
const integral = (f, to, cells) => range(cells).reduce((sum, i) => sum + f(((i + 0.5) * to) / cells), 0) * (to / cells);

/** A curve's total to a time: linear between the pillars, and on the last slope beyond them. */
function totalTo(curve, time, density = (value) => value) {
  if (!Array.isArray(curve)) return density(curve) * time;
  const points = [[0, 0], ...curve.map((pillar) => [pillar.time, density(pillar.value) * pillar.time])];
  const next = points.findIndex(([end], i) => i > 0 && (end >= time || i === curve.length));
  const [[from, before], [to, after]] = points.slice(next - 1);
  return before + ((after - before) * (time - from)) / (to - from);
}

const varianceTo = (curve, time) => totalTo(curve, time, (value) => value ** 2);

export const discount = ({ rate }, time = 1) => exp(-totalTo(rate.curve ?? rate, time));

/** A quanto's two volatilities must be constants. Cash dividends are left out. */
function forwardOf(market, index, time) {
  const { spot, volatility, dividendYield = 0, dividends = [], quanto, future } = market.assets[index];
  const growth = quanto
    ? totalTo(quanto.rate, time) - quanto.correlation * quanto.fxVolatility * volatility * time
    : -log(discount(market, time));
  const kept = dividends
    .filter((dividend) => dividend.time > 0 && dividend.time <= time)
    .reduce((share, { proportion = 0 }) => share * (1 - proportion), 1);
  return spot * kept * exp(future ? 0 : growth - totalTo(dividendYield, time));
}

/** A call and a cash digital call, undiscounted. */
function black(forward, strike, variance) {
  if (variance === 0) return { call: max(forward - strike, 0), digital: Number(forward > strike) };
  const d = (log(forward / strike) - variance / 2) / sqrt(variance);
  return { call: forward * normal(d + sqrt(variance)) - strike * normal(d), digital: normal(d) };
}

/** What a Hull-White rate adds to the variance of the log forward. */
function rateVariance({ type, meanReversion, volatility, correlation }, ofAsset, expiry) {
  if (!type) return 0;
  const ofBond = (time) => (-volatility * expm1(-meanReversion * time)) / meanReversion;
  return integral((time) => ofBond(time) * (ofBond(time) + 2 * correlation * ofAsset), expiry, 500);
}

/** Merton's (1976) series of Black's prices. */
function lognormal(market, kind, { strike = 100, expiry = 1, asset = 0 } = {}) {
  const { volatility, jumps: { intensity, mean, stdev } = { intensity: 0, mean: 0, stdev: 0 } } = market.assets[asset];
  const variance = varianceTo(volatility, expiry) + rateVariance(market.rate, volatility, expiry);
  const [expected, growth] = [intensity * expiry, exp(mean + stdev ** 2 / 2)];
  const forward = forwardOf(market, asset, expiry) * exp(expected * (1 - growth));
  let [total, chance] = [0, exp(-expected)];
  for (const count of range(30)) {
    total += chance * black(forward * growth ** count, strike, variance + count * stdev ** 2)[kind];
    chance *= expected / (count + 1);
  }
  return discount(market, expiry) * total;
}

export const call = (market, terms = {}) => lognormal(market, "call", terms);
export const digital = (market, terms = {}) => lognormal(market, "digital", terms);

/** Margrabe's (1978) option to give the second asset for the first in a year. */
export function exchange(market) {
  const [a, b] = market.assets.map(({ volatility }) => volatility);
  const correlation = market.correlation[0]?.[1] ?? market.correlation;
  const variance = a * a + b * b - 2 * correlation * a * b;
  return discount(market) * black(forwardOf(market, 0, 1), forwardOf(market, 1, 1), variance).call;
}

/** A call struck at 100 and lost at a barrier below that, by the method of images. */
export function downAndOut(market, barrier) {
  const [asset] = market.assets;
  if (asset.spot <= barrier) return 0;
  const power = (2 * (market.rate - (asset.dividendYield ?? 0))) / asset.volatility ** 2 - 1;
  const image = { ...market, assets: [{ ...asset, spot: barrier ** 2 / asset.spot }] };
  return call(market) - (barrier / asset.spot) ** power * call(image);
}

/** A call struck at 100, by quadrature over the price at its one cash dividend. */
export function callAfterCash(market) {
  const [{ dividends, ...asset }] = market.assets;
  const [{ time, amount }] = dividends;
  const [variance, forward] = [asset.volatility ** 2 * time, forwardOf(market, 0, time)];
  const given = (z) => {
    const spot = forward * exp(sqrt(variance) * z - variance / 2) - amount;
    return exp((-z * z) / 2) * call({ ...market, assets: [{ ...asset, spot }] }, { expiry: 1 - time });
  };
  return (discount(market, time) * integral((z) => given(z - 8), 16, 64)) / sqrt(2 * PI);
}

/**
 * A call struck at 100 with a year to run, by Lewis's (2001) integral. Heston's Riccati equation is stepped by the
 * midpoint method, which unlike its closed form holds up as ξ goes to 0.
 */
export function hestonCall(market) {
  const { v0, kappa, theta, xi, rho } = market.assets[0].volatility;
  const [forward, steps] = [forwardOf(market, 0, 1), 400];
  function integrand(u) {
    const [square, drag, turn] = [u * u + 0.25, kappa - (rho * xi) / 2, rho * xi * u];
    const slope = (re, im) => [
      (xi * xi * (re * re - im * im) - square) / 2 - drag * re - turn * im,
      xi * xi * re * im - drag * im + turn * re,
    ];
    let [re, im, sumRe, sumIm] = [0, 0, 0, 0];
    for (let step = 0; step < steps; step++) {
      const [a, b] = slope(re, im);
      const half = [re + a / steps / 2, im + b / steps / 2];
      const [c, d] = slope(...half);
      [re, im, sumRe, sumIm] = [re + c / steps, im + d / steps, sumRe + half[0] / steps, sumIm + half[1] / steps];
    }
    const angle = u * log(forward / 100) + v0 * im + kappa * theta * sumIm;
    return (exp(v0 * re + kappa * theta * sumRe) * Math.cos(angle)) / square;
  }
  return discount(market) * (forward - (sqrt(100 * forward) / PI) * integral(integrand, 75, 500));
}

const GRID = { nodes: 801, spacing: 0.004 };

/** The share of a node's cell that is above a level. */
export const above = (spot, level) => min(max(log(spot / level) / GRID.spacing + 0.5, 0), 1);

/**
 * A contract with a date each month for a year, by backward induction on a grid of log prices. For each of its `states`,
 * `valuesAt(spot, later, month)` gives the value on a date from the values of carrying on.
 */
export function monthly(market, valuesAt, states = 1) {
  const [{ spot, volatility }] = market.assets;
  const logs = range(GRID.nodes).map((i) => log(100) + (i - (GRID.nodes >> 1)) * GRID.spacing);
  let later = logs.map(() => Array(states).fill(0));
  for (let month = 12; ; month--) {
    const values = logs.map((x, i) => [valuesAt(exp(x), later[i], month)].flat());
    const [from, to] = [(month - 1) / 12, month / 12];
    const variance = varianceTo(volatility, to) - varianceTo(volatility, from);
    const drift = log(forwardOf(market, 0, to) / forwardOf(market, 0, from)) - variance / 2;
    const scale = (GRID.spacing * discount(market, to)) / discount(market, from) / sqrt(2 * PI * variance);
    const weightOf = (move) => scale * exp(-((move - drift) ** 2) / (2 * variance));
    if (month === 1) return logs.reduce((sum, x, i) => sum + weightOf(x - log(spot)) * values[i][0], 0);

    const reach = Math.ceil((6 * sqrt(variance) + abs(drift)) / GRID.spacing);
    const weights = range(2 * reach + 1).map((k) => weightOf((k - reach) * GRID.spacing));
    const mean = (i, state) =>
      weights.reduce((sum, weight, k) => sum + weight * values[min(max(i + k - reach, 0), GRID.nodes - 1)][state], 0);
    later = logs.map((_, i) => range(states).map((state) => mean(i, state)));
  }
}

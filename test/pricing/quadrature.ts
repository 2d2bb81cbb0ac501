// An independent price for scripts with two events on one lognormal asset. JavaScript itself runs the script.

const ORDER = 16;

/** Gauss-Legendre nodes and weights on [−1, 1], by Newton's method on the recurrence. */
const RULE = Array.from({ length: ORDER }, (_, i) => {
  let [x, slope] = [Math.cos((Math.PI * (i + 0.75)) / (ORDER + 0.5)), 0];
  for (let round = 0; round < 8; round++) {
    let [last, before] = [1, 0];
    for (let n = 1; n <= ORDER; n++) [last, before] = [((2 * n - 1) * x * last - (n - 1) * before) / n, last];
    slope = (ORDER * (x * last - before)) / (x * x - 1);
    x -= last / slope;
  }
  return [x, 2 / ((1 - x * x) * slope * slope)];
});

/** The mean of f over a lognormal, in panels that end wherever f may jump or kink. */
function expectation(forward, variance, levels, f) {
  const deviation = Math.sqrt(variance);
  const cuts = levels.map((level) => (Math.log(level / forward) + variance / 2) / deviation);
  const edges = [-9, -6, -3, 0, 3, 6, 9, ...cuts.filter((z) => Math.abs(z) < 9)].sort((a, b) => a - b);
  let total = 0;
  for (let panel = 1; panel < edges.length; panel++) {
    const half = (edges[panel] - edges[panel - 1]) / 2;
    for (const [x, weight] of RULE) {
      const z = edges[panel] - half + half * x;
      total += half * weight * Math.exp((-z * z) / 2) * f(forward * Math.exp(deviation * z - variance / 2));
    }
  }
  return total / Math.sqrt(2 * Math.PI);
}

/** A curve's total to a time: linear between the pillars, and on the last slope beyond them. */
function totalTo([first, second], density, time) {
  const [near, far] = [first, second].map((pillar) => density(pillar.value) * pillar.time);
  if (time <= first.time) return (near * time) / first.time;
  return near + ((far - near) * (time - first.time)) / (second.time - first.time);
}

function compiled({ do: text }) {
  const run = new Function("S", "x", "on", "pay", "max", "min", `${text}; return [x, on]`);
  return (spot, x, on) => {
    let paid = 0;
    const pay = (amount) => {
      paid += amount;
    };
    return [...run(spot, x, on, pay, Math.max, Math.min), paid];
  };
}

/** `levels` and `ratios` are all that the script compares a price, or the second price over the first, with. */
export function quadraturePrice({ product, market, levels, ratios }, shifts = {}) {
  const { delta = 0, vega = 0, rho = 0, theta = 0 } = shifts;
  const [{ spot, volatility, dividendYield }] = market.assets;
  const [early, late] = product.events.map(compiled);
  const times = [theta, ...product.events.map(({ at }) => at[0])];
  const over = (period, curve, density) =>
    totalTo(curve, density, times[period + 1]) - totalTo(curve, density, times[period]);
  const [first, second] = [0, 1].map((period) => {
    const interest = over(period, market.rate, (rate) => rate + rho);
    return {
      discount: Math.exp(-interest),
      growth: Math.exp(interest - dividendYield * (times[period + 1] - times[period])),
      variance: over(period, volatility, (value) => (value + vega) ** 2),
    };
  });
  const fromFirst = (fixing) => {
    const [x, on, paid] = early(fixing, 0, 0);
    const cuts = [...levels, ...ratios.map((ratio) => ratio * fixing)];
    return (
      paid + second.discount * expectation(fixing * second.growth, second.variance, cuts, (S) => late(S, x, on)[2])
    );
  };
  return first.discount * expectation((spot + delta) * first.growth, first.variance, levels, fromFirst);
}

export function quadratureGreeks(trade) {
  const at = (name, shift) => quadraturePrice(trade, { [name]: shift });
  const slope = (name, step) => (at(name, step) - at(name, -step)) / (2 * step);
  return {
    delta: slope("delta", 1e-3),
    gamma: (at("delta", 0.01) - 2 * at("delta", 0) + at("delta", -0.01)) / 1e-4,
    vega: slope("vega", 1e-5),
    theta: slope("theta", 1e-7),
    rho: slope("rho", 1e-5),
  };
}

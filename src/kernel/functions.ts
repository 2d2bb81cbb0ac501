import { addBits, bits, shiftLeft, shiftRight } from "../graph/bits.js";
import { type Expr, expr, type Operand, polynomial, rarely, select, type Transcendental } from "../graph/expr.js";

// The coefficients below are near-minimax fits at Chebyshev nodes, made in 60-digit arithmetic.

/** 2^r = (even + odd) / (even − odd) on |r| ≤ ½, each in powers of r². A division runs beside the other arithmetic. */
const EXP2 = {
  odd: [1513.860750670445, 20.2016706494636, 0.023094399453830353],
  even: [4368.078795177389, 233.1777519752325, 1],
};

/** e^x = 2^k 2^r. Its relative error is about that which rounding x alone causes. Results below 3e-308 become 0. */
function exp(x: Expr): Expr {
  // Adding this rounds to an integer, and leaves the exponent field of 2^(k − 1) in the lowest bits.
  const rounder = 1.5 * 2 ** 52 + 1022;
  // At the ends of this range that field is 0 and 2047: the doubles 0 and infinity.
  const power = x.mul(Math.LOG2E).clamp(-1022, 1025);
  const rounded = power.add(rounder);
  const r = power.sub(rounded.sub(rounder));
  const square = r.squared();
  const odd = polynomial(square, EXP2.odd).mul(r);
  return odd.div(polynomial(square, EXP2.even).sub(odd)).mul(4).add(2).mul(shiftLeft(rounded, 52));
}

/** 2 artanh(s) / s, in powers of s², on |s| ≤ 0.172. */
const ARTANH = [
  2, 0.666666666666667, 0.3999999999989889, 0.28571428626253836, 0.22222211089379496, 0.1818289243253687,
  0.15331611722055008, 0.14617807153417325,
];
const ROOT_HALF = 0x3fe6a09e667f3bcdn;

/** ln(x / 2^scaledBy) as ln(2^k m) with m in [√½, √2), for a positive, finite x that is not subnormal. */
function ordinaryLog(x: Expr, scaledBy: Operand = 0): Expr {
  const lifted = addBits(x, bits(0x3ff0000000000000n - ROOT_HALF));
  const k = shiftRight(lifted, 52)
    .or(2 ** 52)
    .sub(2 ** 52 + 1023)
    .sub(scaledBy);
  const m = addBits(lifted.and(bits(0x000fffffffffffffn)), bits(ROOT_HALF));
  const s = m.sub(1).div(m.add(1));
  return k.mul(Math.LN2).add(s.mul(polynomial(s.squared(), ARTANH)));
}

function log(x: Expr): Expr {
  const isSubnormal = x.lt(2 ** -1022);
  const ordinary = ordinaryLog(x.mul(select(isSubnormal, 2 ** 54, 0).add(1)), select(isSubnormal, 54, 0));
  // Infinity and NaN pass through, 0 gives −∞, and a negative number's mask of ones is a NaN.
  const special = select(x.lt(Infinity).not(), x, 0)
    .or(select(x.eq(0), -Infinity, 0))
    .or(x.lt(0));
  return ordinary.add(special);
}

interface Ratio {
  readonly over: readonly number[];
  readonly under: readonly number[];
}

const rational = (x: Expr, { over, under }: Ratio): Expr => polynomial(x, over).div(polynomial(x, under));

/** Φ(−x) exp(x²/2) on 0 ≤ x ≤ 38. */
const MILLS: Ratio = {
  over: [
    0.5, 0.7734461603505439, 0.5919658850003905, 0.2878390743600568, 0.09702550203087836, 0.023415411584985515,
    0.004045074169376982, 0.00048397479589087325, 3.6664116698930406e-5, 1.3591396891401434e-6,
  ],
  under: [
    1.0, 2.344776881503945, 2.554793042280533, 1.7076811527146312, 0.7778073335620029, 0.2531625448094495,
    0.05990006439588615, 0.010231400585178727, 0.0012165517657858884, 9.190331157948215e-5, 3.4068579739837947e-6,
  ],
};

function normalCdf(x: Expr): Expr {
  const distance = x.abs().min(38);
  const tail = exp(distance.squared().mul(-0.5)).mul(rational(distance, MILLS));
  return select(x.gt(0), expr(1).sub(tail), tail);
}

/** The two regions and their variables are Wichura's (1988), with a wider centre so that tails are rarer. */
const CENTRE = 0.46;
/** Φ⁻¹(½ + q) / q, in powers of CENTRE² − q². */
const CENTRAL: Ratio = {
  over: [
    3.805839285330804, 284.286264636677, 8171.4280646505695, 114378.531520429, 816664.8942502524, 2863336.868236286,
    4372609.30495708, 2220007.2298249886, 165658.25639595636,
  ],
  under: [
    1.0, 79.53935558821749, 2469.8144990530227, 38103.62862623819, 308690.60838926805, 1283801.0353608497,
    2506194.042309306, 1893775.4360741524, 347006.4991293032,
  ],
};
/** −Φ⁻¹(p), in powers of √(−ln p). */
const TAIL: Ratio = {
  over: [
    -3.456935450421366, -29.377108577822973, -39.51310091272131, 15.913382686115167, 54.66393654264376,
    38.37138100942664, 12.042726454174957, 1.7070171559787142, 0.10245804238950429, 0.0023013954710440145,
    1.409474009938976e-5,
  ],
  under: [
    1.0, 14.337590003473133, 43.759235304653465, 51.10463078750148, 29.343199691644177, 8.680160629234203,
    1.2116220811458867, 0.07248496695382638, 0.0016273476109753295, 9.96646828086887e-6,
  ],
};

/** Probabilities below 2e-308, 0 and 1 included, give ±37.5. */
function normalQuantile(p: Expr): Expr {
  const q = p.sub(0.5);
  const central = q.mul(rational(expr(CENTRE * CENTRE).sub(q.squared()), CENTRAL));
  const nearer = p.min(expr(1).sub(p)).max(2 ** -1022);
  const tail = rational(ordinaryLog(nearer).neg().sqrt(), TAIL);
  return rarely(q.abs().gt(CENTRE), select(q.lt(0), tail.neg(), tail), central);
}

export const FUNCTIONS: Record<Transcendental, (x: Expr) => Expr> = { exp, log, normalCdf, normalQuantile };

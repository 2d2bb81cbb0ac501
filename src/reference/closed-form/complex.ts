export class Complex {
  constructor(
    readonly re: number,
    readonly im: number,
  ) {}

  add({ re, im }: Complex): Complex {
    return new Complex(this.re + re, this.im + im);
  }

  /** `factor` × this + `offset`. */
  scale(factor: number, offset = 0): Complex {
    return new Complex(factor * this.re + offset, factor * this.im);
  }

  mul({ re, im }: Complex): Complex {
    return new Complex(this.re * re - this.im * im, this.re * im + this.im * re);
  }

  div({ re, im }: Complex): Complex {
    return this.mul(new Complex(re, -im)).scale(1 / (re * re + im * im));
  }

  /** The root whose real part is not negative. */
  sqrt(): Complex {
    const larger = Math.sqrt((Math.sqrt(this.re ** 2 + this.im ** 2) + Math.abs(this.re)) / 2);
    const smaller = this.im / (2 * larger);
    return this.re >= 0 ? new Complex(larger, smaller) : new Complex(Math.abs(smaller), this.im < 0 ? -larger : larger);
  }

  exp(): Complex {
    return new Complex(Math.cos(this.im), Math.sin(this.im)).scale(Math.exp(this.re));
  }

  /** exp(z) − 1, accurate near 0. */
  expm1(): Complex {
    const { re, im } = this;
    return new Complex(Math.expm1(re) * Math.cos(im) - 2 * Math.sin(im / 2) ** 2, Math.exp(re) * Math.sin(im));
  }

  /** ln(1 + z), accurate near 0. */
  log1p(): Complex {
    const { re, im } = this;
    return new Complex(Math.log1p(re * (2 + re) + im * im) / 2, Math.atan2(im, 1 + re));
  }
}

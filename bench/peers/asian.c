// The "asian" workload in plain C, laid out so that gcc vectorises every loop, with glibc's vector functions.
// Build: gcc -Ofast -march=native -mprefer-vector-width=512 asian.c -lm
// Usage: a.out PATHS   Prints {nsPerPath, price}.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define BLOCK 1024
#define HALF (BLOCK / 2)
#define FIXINGS 252
#define RUNS 5

static const double SPOT = 100, STRIKE = 100, RATE = 0.05, VOLATILITY = 0.2;

/** An sfc64 generator for each path of a block. */
static struct {
  uint64_t a[BLOCK], b[BLOCK], c[BLOCK], counter;
} generators;

static void draw_uniforms(double *restrict uniforms) {
  const uint64_t counter = generators.counter++;
  for (int path = 0; path < BLOCK; path++) {
    const uint64_t b = generators.b[path], c = generators.c[path], word = generators.a[path] + b + counter;
    generators.a[path] = b ^ (b >> 11);
    generators.b[path] = c + (c << 3);
    generators.c[path] = ((c << 24) | (c >> 40)) + word;
    uniforms[path] = (double)(int64_t)((word >> 11) | 1) / 9007199254740992.0;
  }
}

/** By Box and Muller. In one loop, the sine and the cosine would become a call that gcc cannot vectorise. */
static void draw_normals(double *restrict normals) {
  static double uniforms[BLOCK], radii[HALF];
  const double *turns = uniforms + HALF;
  draw_uniforms(uniforms);
  for (int pair = 0; pair < HALF; pair++) radii[pair] = sqrt(-2 * log(uniforms[pair]));
  for (int pair = 0; pair < HALF; pair++) normals[pair] = radii[pair] * sin(2 * M_PI * turns[pair]);
  for (int pair = 0; pair < HALF; pair++) normals[HALF + pair] = radii[pair] * cos(2 * M_PI * turns[pair]);
}

static double mean_payoff_of_block(void) {
  static double normals[BLOCK];
  const double drift = (RATE - VOLATILITY * VOLATILITY / 2) / FIXINGS, deviation = VOLATILITY / sqrt(FIXINGS);
  double log_returns[BLOCK] = {0}, totals[BLOCK] = {0}, paid = 0;
  for (int fixing = 0; fixing < FIXINGS; fixing++) {
    draw_normals(normals);
    for (int path = 0; path < BLOCK; path++) {
      log_returns[path] += drift + deviation * normals[path];
      totals[path] += exp(log_returns[path]);
    }
  }
  for (int path = 0; path < BLOCK; path++) paid += fmax(SPOT * totals[path] / FIXINGS - STRIKE, 0);
  return paid / BLOCK;
}

static double nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e9 * now.tv_sec + now.tv_nsec;
}

int main(int count, char **arguments) {
  const int blocks = count == 2 ? atoi(arguments[1]) / BLOCK : 0;
  if (blocks < 1) return fprintf(stderr, "Give the number of paths, from %d.\n", BLOCK), 2;

  double discarded[BLOCK], fastest = 1e300, mean = 0;
  for (int path = 0; path < BLOCK; path++) generators.a[path] = generators.b[path] = generators.c[path] = path;
  for (int round = 0; round < 20; round++) draw_uniforms(discarded);

  for (int run = 0; run < RUNS; run++) {
    const double started = nanoseconds();
    for (int block = 0; block < blocks; block++) mean += mean_payoff_of_block() / (RUNS * blocks);
    fastest = fmin(fastest, nanoseconds() - started);
  }
  printf("{\"nsPerPath\": %.1f, \"price\": %.4f}\n", fastest / (blocks * BLOCK), exp(-RATE) * mean);
}

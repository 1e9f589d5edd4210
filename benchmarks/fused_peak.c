/* Prints the most fused multiply-adds of doubles that one core does in a second, in the kernel's own vectors. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <time.h>

#define INLINE static inline __attribute__((always_inline))
#include "lanes.h"

#define CHAINS 12 /* So many independent sums hide the latency, and still fit the registers. */
#define ROUNDS 20000000

VECTOR static double seconds(double step, double *result) {
    lanes sums[CHAINS], factor = splat(step);
    for (int k = 0; k < CHAINS; k++) sums[k] = splat(k);
    clock_t began = clock();
    for (long round = 0; round < ROUNDS; round++)
        _Pragma("GCC unroll 12") for (int k = 0; k < CHAINS; k++) sums[k] = fused(factor, factor, sums[k]);
    clock_t ended = clock();
    _Pragma("GCC unroll 12") for (int k = 0; k < CHAINS; k++) *result += total(sums[k]);
    return (double)(ended - began) / CLOCKS_PER_SEC;
}

int main(int count, char **arguments) {
    double least = INFINITY, result = 0;
    if (!vector_unit()) return 1;
    for (int repeat = 0; repeat < 10; repeat++) least = smaller(least, seconds(count * 1e-3, &result));
    printf("%.4g\n", (double)LANES * CHAINS * ROUNDS / least);
    return result == 0;
}

/* Prints the nanoseconds of one complex multiply-add on four limbs: four mpn products and four additions. */
#include <gmp.h>
#include <stdio.h>
#include <time.h>

#define LIMBS 4
#define COUNT 200000

int main(void) {
    mp_limb_t a[2][LIMBS], b[2][LIMBS], product[2 * LIMBS], sum[2][2 * LIMBS] = {{0}};
    for (int part = 0; part < 2; part++) mpn_random(a[part], LIMBS), mpn_random(b[part], LIMBS);
    double best = 1e9;
    for (int repeat = 0; repeat < 20; repeat++) {
        clock_t began = clock();
        for (int i = 0; i < COUNT; i++)
            for (int k = 0; k < 4; k++) {
                mpn_mul_n(product, a[k / 2], b[k % 2], LIMBS);
                if (k == 3) mpn_sub_n(sum[0], sum[0], product, 2 * LIMBS);
                else mpn_add_n(sum[k > 0], sum[k > 0], product, 2 * LIMBS);
            }
        double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
        if (seconds < best) best = seconds;
    }
    printf("%.2f\n", 1e9 * best / COUNT);
}

/* Arithmetic on the terms of one polynomial, four at a time. A width is a multiple of four.
 *
 * A function marked WIDE is compiled twice, and the loader picks the AVX2 copy if the processor
 * has it. Both copies do the same operations in the same order, so they give the same bits.
 * FUSED does the same for a function that calls fma. Clang 14 accepts the attribute but miscompiles
 * such static functions, so with Clang there is only the plain copy.
 */
#include <math.h>
#include <stddef.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute) && !defined(__clang__)
#if __has_attribute(target_clones)
#define WIDE __attribute__((target_clones("avx2", "default")))
#define FUSED __attribute__((target_clones("fma", "default")))
#endif
#endif
#ifndef WIDE
#define WIDE
#define FUSED
#endif

#ifdef __GNUC__
typedef double lanes __attribute__((vector_size(32), aligned(8)));
typedef long long lane_bits __attribute__((vector_size(32), aligned(8), may_alias));
#define INLINED inline __attribute__((always_inline))
#else
#define INLINED inline
#endif

/* The place of the lowest bit that is set in a word that is not zero. */
static INLINED int lowest_bit(unsigned long long word) {
#ifdef __GNUC__
    return __builtin_ctzll(word);
#else
    int place = 0;
    while (!(word >> place & 1)) place++;
    return place;
#endif
}

/* sum += factor * terms */
static INLINED void add_multiple(double *sum, double factor, const double *terms, ptrdiff_t width) {
#ifdef __GNUC__
    *(lanes *)sum += factor * *(const lanes *)terms;
    for (ptrdiff_t j = 4; j < width; j += 4)
        *(lanes *)(sum + j) += factor * *(const lanes *)(terms + j);
#else
    for (ptrdiff_t j = 0; j < width; j++) sum[j] += factor * terms[j];
#endif
}

/* sum += factor * |terms| */
static INLINED void add_magnitudes(double *sum, double factor, const double *terms, ptrdiff_t width) {
    for (ptrdiff_t j = 0; j < width; j += 4)
        for (int k = 0; k < 4; k++) sum[j + k] += factor * fabs(terms[j + k]);
}

/* The largest of any number of |values|. */
static INLINED double largest_of(const double *values, ptrdiff_t count) {
    double largest = 0;
    ptrdiff_t j = 0;
#ifdef __GNUC__
    lane_bits best = {0, 0, 0, 0};
    for (; j + 4 <= count; j += 4) {
        lane_bits size = *(const lane_bits *)(values + j) & 0x7fffffffffffffffLL;
        lane_bits above = (lanes)size > (lanes)best;
        best = (size & above) | (best & ~above);
    }
    for (int k = 0; k < 4; k++)
        if (((lanes)best)[k] > largest) largest = ((lanes)best)[k];
#endif
    for (; j < count; j++)
        if (fabs(values[j]) > largest) largest = fabs(values[j]);
    return largest;
}

/* The sum of |terms[j]| * powers[j]. */
static INLINED double magnitude(const double *terms, const double *powers, ptrdiff_t width) {
#ifdef __GNUC__
    lanes sum = {0, 0, 0, 0};
    for (ptrdiff_t j = 0; j < width; j += 4)
        sum += (lanes)(*(const lane_bits *)(terms + j) & 0x7fffffffffffffffLL)
               * *(const lanes *)(powers + j);
#else
    double sum[4] = {0, 0, 0, 0};
    for (ptrdiff_t j = 0; j < width; j++) sum[j % 4] += fabs(terms[j]) * powers[j];
#endif
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

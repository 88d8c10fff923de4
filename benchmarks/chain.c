/* The dyadic top's job on one CPU core: 16-bit samples to codes, for n = 64 and m = 4096.
 *
 * Each vector lane holds one block of rows, so no butterfly needs a shuffle. The counts come from
 * the same transform, applied to the bits as bytes, which takes fewer steps than XOR and popcount.
 */
#include <stdint.h>
#include <string.h>

enum { N = 64, BLOCKS = 64 };
typedef int32_t words __attribute__((vector_size(32)));
typedef words unaligned __attribute__((aligned(4)));
typedef int8_t bytes __attribute__((vector_size(32)));

#define PAIR(a, b) do { __typeof__(a) sum = a + b; b = a - b; a = sum; } while (0)
/* Three stages, on eight values that stay in registers. */
#define EIGHT(v) do { \
    PAIR(v[0], v[1]); PAIR(v[2], v[3]); PAIR(v[4], v[5]); PAIR(v[6], v[7]); \
    PAIR(v[0], v[2]); PAIR(v[1], v[3]); PAIR(v[4], v[6]); PAIR(v[5], v[7]); \
    PAIR(v[0], v[4]); PAIR(v[1], v[5]); PAIR(v[2], v[6]); PAIR(v[3], v[7]); } while (0)
#define EACH(i) _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++)

static inline void transform(int32_t *x) {
    words v[8];
    for (int pass = 0; pass < 2; pass++) {
        memcpy(v, x, sizeof v);
        EIGHT(v);
        EACH(i) EACH(j) x[8 * j + i] = v[i][j];
    }
}

/* levels[group][i] has d[i] of eight blocks. Lane l of group g is block 4l + g % 4 + 32 (g / 4).
 * spectra[i][b] is entry i of H times the signs of block b's g. codes has the code of each count. */
void chain(long frames, const int16_t *samples, const int32_t *w, const unaligned (*levels)[N],
           const int16_t (*spectra)[BLOCKS], const uint8_t *codes, uint8_t *out) {
    for (; frames--; samples += N, out += N) {
        int32_t u[N];
        words half[N], v[8];
        bytes y[N][2], s[8];
        for (int i = 0; i < N; i++) u[i] = samples[i] * w[i];
        transform(u);
        for (int part = 0; part < 2; part++) {
            words signs[N] = {0};
            for (int byte = 0; byte < 4; byte++) {
                for (int row = 0; row < N; row += 8) {
                    EACH(i) v[i] = levels[4 * part + byte][row + i] * u[row + i];
                    EIGHT(v);
                    EACH(i) half[row + i] = v[i];
                }
                for (int row = 0; row < 8; row++) {
                    EACH(i) v[i] = half[8 * i + row];
                    EIGHT(v);
                    EACH(i) signs[8 * i + row] |= v[i] >> 31 & (int32_t)(0xffu << 8 * byte);
                }
            }
            for (int row = 0; row < N; row += 8) {
                EACH(i) s[i] = (bytes)signs[row + i] | 1;
                EIGHT(s);
                EACH(i) y[row + i][part] = s[i];
            }
            for (int row = 0; row < 8; row++) {
                EACH(i) s[i] = y[8 * i + row][part];
                EIGHT(s);
                EACH(i) y[8 * i + row][part] = s[i];
            }
        }
        for (int i = 0; i < N; i++) {
            int32_t sum = 0;
            for (int b = 0; b < BLOCKS; b++) sum += ((const int8_t *)y[i])[b] * spectra[i][b];
            u[i] = sum;
        }
        transform(u);
        for (int i = 0; i < N; i++) out[i] = codes[(N * BLOCKS - w[i] * (u[i] >> 6)) / 2];
    }
}

/* The scalar workloads. NaN stands for null. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define RADIAN (M_PI / 180)

void plusOne(size_t rows, double *restrict out, const double *x) {
  for (size_t i = 0; i < rows; i++) out[i] = x[i] + 1;
}

void robustScore(size_t rows, double *restrict out, const double *amount, const double *med, const double *iqr) {
  for (size_t i = 0; i < rows; i++) out[i] = (amount[i] - med[i]) / (iqr[i] > 1 ? iqr[i] : 1);
}

void fee(size_t rows, double *restrict out, const double *amount) {
  for (size_t i = 0; i < rows; i++) {
    double size = fabs(amount[i]);
    out[i] = size >= 5000   ? 61
             : size >= 1000 ? 21 + (size - 1000) * 0.01
             : size >= 100  ? 3 + (size - 100) * 0.02
                            : size * 0.03;
  }
}

void riskBand(size_t rows, int8_t *restrict out, const double *amount) {
  for (size_t i = 0; i < rows; i++) {
    double size = fabs(amount[i]);
    out[i] = (size >= 1000) + (size >= 5000) + (size >= 10000) + 4 * (size != size);
  }
}

void normalCdf(size_t rows, double *restrict out, const double *z) {
  for (size_t i = 0; i < rows; i++) {
    double t = 1 / (1 + 0.2316419 * fabs(z[i]));
    double series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
    double tail = 0.3989422804014327 * exp(-0.5 * z[i] * z[i]) * series;
    out[i] = 0.5 + copysign(0.5 - tail, z[i]);
  }
}

void haversine(size_t rows, double *restrict out, const double *lat1, const double *lon1, const double *lat2,
               const double *lon2) {
  for (size_t i = 0; i < rows; i++) {
    double north = sin((lat2[i] - lat1[i]) * RADIAN / 2);
    double east = sin((lon2[i] - lon1[i]) * RADIAN / 2);
    out[i] = 12742 * asin(sqrt(north * north + cos(lat1[i] * RADIAN) * cos(lat2[i] * RADIAN) * east * east));
  }
}

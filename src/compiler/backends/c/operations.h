/* The operations of the LIR that C has no operator for. WIDTH is how many doubles a vector holds. */
#include <stdint.h>

#if defined __FAST_MATH__ || __FINITE_MATH_ONLY__ || (__FLT_EVAL_METHOD__ != 0 && __FLT_EVAL_METHOD__ != 16)
#error "kernels need IEEE 754 arithmetic, rounded to a double at each step"
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "kernels need a little-endian processor"
#endif

#define INLINE static inline __attribute__((always_inline))
#define VECTOR(type, count) type __attribute__((vector_size(sizeof(type) * (count))))
#define INF __builtin_inf()
#define NOT_A_NUMBER __builtin_nan("")

typedef int32_t i32;
typedef uint32_t u32;
typedef int64_t i64;
typedef double f64;
typedef uint8_t u8;
typedef u8 *pointer;

/* A cast between vectors of one size keeps the bits. */
typedef VECTOR(f64, WIDTH) lanes;
typedef VECTOR(uint64_t, WIDTH) bits;
typedef VECTOR(i32, 2 * WIDTH) halves;
typedef VECTOR(u32, 2 * WIDTH) unsigned_halves;
typedef VECTOR(u8, WIDTH) bytes;

/* A function that takes several vectors at a time has an array for each value, and does each statement for all. */
#define EACH _Pragma("GCC unroll 8") for (int k = 0; k < VECTORS; k++)
#define JOINED(x) ({ lanes joined = {0}; EACH joined = or(joined, x); joined; })

/* C compilers turn each of these short loops into one instruction. */
#define PER_LANE(type, x) ({ type result; for (int i = 0; i < WIDTH; i++) result[i] = x; (lanes)result; })

INLINE lanes splat(f64 x) { return x - (lanes){0}; }
INLINE lanes splat_bits(uint64_t x) { return (lanes)(x + (bits){0}); }
INLINE lanes splat_mask(i32 x) { return splat_bits(-(i64)x); }

INLINE lanes and(lanes a, lanes b) { return (lanes)((bits)a & (bits)b); }
INLINE lanes or(lanes a, lanes b) { return (lanes)((bits)a | (bits)b); }
INLINE lanes xor(lanes a, lanes b) { return (lanes)((bits)a ^ (bits)b); }
INLINE lanes not(lanes a) { return (lanes)~(bits)a; }
INLINE lanes and_not(lanes a, lanes b) { return and(a, not(b)); }

INLINE lanes eq(lanes a, lanes b) { return (lanes)(a == b); }
INLINE lanes ne(lanes a, lanes b) { return (lanes)(a != b); }
INLINE lanes lt(lanes a, lanes b) { return (lanes)(a < b); }
INLINE lanes le(lanes a, lanes b) { return (lanes)(a <= b); }
INLINE lanes gt(lanes a, lanes b) { return (lanes)(a > b); }
INLINE lanes ge(lanes a, lanes b) { return (lanes)(a >= b); }

INLINE lanes abs_lanes(lanes x) { return and_not(x, splat(-0.0)); }
INLINE lanes sqrt_lanes(lanes x) { return PER_LANE(lanes, __builtin_sqrt(x[i])); }
INLINE lanes floor_lanes(lanes x) { return PER_LANE(lanes, __builtin_floor(x[i])); }
INLINE lanes ceil_lanes(lanes x) { return PER_LANE(lanes, __builtin_ceil(x[i])); }
INLINE lanes trunc_lanes(lanes x) { return PER_LANE(lanes, __builtin_trunc(x[i])); }

/* gcc 12 drops a conversion to float and back when it vectorizes the two together. */
INLINE lanes fround(lanes x) {
  volatile VECTOR(float, WIDTH) rounded = __builtin_convertvector(x, VECTOR(float, WIDTH));
  return __builtin_convertvector(rounded, lanes);
}

INLINE uint64_t or_lanes(lanes x) {
  uint64_t all = 0;
  for (int i = 0; i < WIDTH; i++) all |= ((bits)x)[i];
  return all;
}

/* gcc doesn't find these instructions by itself. */
#if defined __AVX2__ && WIDTH <= 4
#if WIDTH == 4
#define X86(name) __builtin_ia32_##name##256
#else
#define X86(name) __builtin_ia32_##name
#endif
INLINE lanes choose(lanes mask, lanes yes, lanes no) { return X86(blendvpd)(no, yes, mask); }
INLINE lanes pmin(lanes a, lanes b) { return X86(minpd)(b, a); }
INLINE lanes pmax(lanes a, lanes b) { return X86(maxpd)(b, a); }
INLINE i32 any(lanes mask) { return X86(movmskpd)(mask) != 0; }
#else
INLINE lanes choose(lanes mask, lanes yes, lanes no) { return or(and(yes, mask), and_not(no, mask)); }
INLINE lanes pmin(lanes a, lanes b) { return choose(lt(b, a), b, a); }
INLINE lanes pmax(lanes a, lanes b) { return choose(lt(a, b), b, a); }
#if WIDTH == 8
INLINE i32 any(lanes mask) { return __builtin_ia32_cvtq2mask512((VECTOR(long long, 8))mask) != 0; }
#else
INLINE i32 any(lanes mask) { return or_lanes(mask) != 0; }
#endif
#endif

/* As in JavaScript, NaN wins and -0 is below 0. */
INLINE lanes keeping_nan(lanes a, lanes b, lanes x) { return choose(or(ne(a, a), ne(b, b)), splat(NOT_A_NUMBER), x); }
INLINE lanes min_lanes(lanes a, lanes b) { return keeping_nan(a, b, or(pmin(a, b), pmin(b, a))); }
INLINE lanes max_lanes(lanes a, lanes b) { return keeping_nan(a, b, and(pmax(a, b), pmax(b, a))); }
INLINE f64 min_f64(f64 a, f64 b) { return __builtin_islessgreater(a, b) ? (a < b ? a : b) : min_lanes(splat(a), splat(b))[0]; }
INLINE f64 max_f64(f64 a, f64 b) { return __builtin_islessgreater(a, b) ? (a > b ? a : b) : max_lanes(splat(a), splat(b))[0]; }

INLINE i32 shl32(i32 x, i32 count) { return (u32)x << (count & 31); }
INLINE i32 shr32(i32 x, i32 count) { return x >> (count & 31); }
INLINE i32 shr_unsigned32(i32 x, i32 count) { return (u32)x >> (count & 31); }
INLINE i32 clz32(i32 x) { return x ? __builtin_clz(x) : 32; }
INLINE i32 to_signed(f64 x) { return __builtin_fabs(x) < 0x1p31 ? (i32)x : x > 0 ? INT32_MAX : x < 0 ? INT32_MIN : 0; }

INLINE lanes mul32_lanes(lanes a, lanes b) { return (lanes)((unsigned_halves)a * (unsigned_halves)b); }
INLINE lanes shl32_lanes(lanes x, lanes count) { return (lanes)((unsigned_halves)x << ((unsigned_halves)count & 31)); }
INLINE lanes shr32_lanes(lanes x, lanes count) { return (lanes)((halves)x >> ((halves)count & 31)); }
INLINE lanes shr_unsigned32_lanes(lanes x, lanes count) { return (lanes)((unsigned_halves)x >> ((unsigned_halves)count & 31)); }
INLINE lanes clz32_lanes(lanes x) { return PER_LANE(bits, clz32(((bits)x)[i])); }

INLINE lanes add64(lanes a, lanes b) { return (lanes)((bits)a + (bits)b); }
INLINE lanes sub64(lanes a, lanes b) { return (lanes)((bits)a - (bits)b); }
INLINE lanes eq64(lanes a, lanes b) { return (lanes)((bits)a == (bits)b); }
INLINE lanes ne64(lanes a, lanes b) { return (lanes)((bits)a != (bits)b); }
INLINE lanes shl64(lanes x, int count) { return (lanes)((bits)x << count); }
INLINE lanes shr64(lanes x, int count) { return (lanes)((bits)x >> count); }

/* The low half of a double of 2^52 counts in ones. */
INLINE lanes from_unsigned(lanes x) { return or(and(x, splat_bits(UINT32_MAX)), splat(0x1p52)) - 0x1p52; }
INLINE lanes from_signed(lanes x) { return from_unsigned(xor(x, splat_bits(1u << 31))) - 0x1p31; }

/* Calls a routine, unless the mask has no lane. */
#define IF_ANY(mask, routine, ...) ({ lanes live = mask; any(live) ? routine(__VA_ARGS__, live) : live; })

/* No address need be aligned. */
#define ACCESSORS(type) \
  INLINE type load_##type(pointer at) { type x; __builtin_memcpy(&x, at, sizeof x); return x; } \
  INLINE void store_##type(pointer at, type x) { __builtin_memcpy(at, &x, sizeof x); }
ACCESSORS(u8) ACCESSORS(i32) ACCESSORS(i64) ACCESSORS(f64) ACCESSORS(lanes) ACCESSORS(bytes)

#ifdef __clang__
#define STREAM(at, x) __builtin_nontemporal_store(x, at)
#else
#define STREAM(at, x) __builtin_ia32_movntpd((f64 *)(at), x)
#endif

/* Results that overflow the cache anyway go straight to memory, which saves reading the lines that they replace. */
INLINE void store_result(pointer at, lanes x, i32 count) {
#if defined __x86_64__ && !defined __SANITIZE_ADDRESS__
  if (count > 1 << 16 && (uintptr_t)at % 16 == 0) {
    typedef VECTOR(f64, 2) pair;
    _Pragma("GCC unroll 4") for (int i = 0; i < WIDTH; i += 2) STREAM((pair *)at + i / 2, ((pair){x[i], x[i + 1]}));
    return;
  }
#endif
  store_lanes(at, x);
}

/* A byte for each lane. gcc would widen and narrow them one at a time. */
#define BYTE_PLACES (bits)PER_LANE(bits, 8 * i)
INLINE bits load_word(pointer at) {
  uint64_t word = 0;
  __builtin_memcpy(&word, at, WIDTH);
  return WIDTH > 4 ? (bits)splat_bits(word) : (bits)((u32)word + (unsigned_halves){0});
}
INLINE lanes load_widened(pointer at) { return (lanes)(load_word(at) >> BYTE_PLACES & 0xff); }
INLINE lanes load_mask(pointer at) { return (lanes)((load_word(at) & 1 << BYTE_PLACES) == 1 << BYTE_PLACES); }
INLINE void store_narrowed(pointer at, lanes x) {
#if defined __AVX2__ && WIDTH == 4
  typedef VECTOR(char, 32) chars;
  halves packed = (halves)X86(pshufb)((chars)x, (chars)(bits){0xffff0800, 0, 0x0800ffff, 0});
  store_i32(at, packed[0] | packed[4]);
#else
  store_bytes(at, __builtin_convertvector((bits)x, bytes));
#endif
}

INLINE lanes gather_lanes(i32 distance, const pointer *at) { return PER_LANE(lanes, load_f64(at[i] + distance)); }
INLINE lanes gather_mask(i32 distance, const pointer *at) { return PER_LANE(bits, -(uint64_t)(at[i][distance] != 0)); }

/* The engine's own function of that name: see addon.h. */
static f64 call_host(const char *name, int count, const f64 *args);

/* Calls it for each lane of the mask. */
static __attribute__((noinline, cold, unused)) lanes call_each(const char *name, int count, const lanes *args, lanes mask) {
  lanes result = {0};
  for (int i = 0; i < WIDTH; i++) {
    f64 own[count];
    for (int at = 0; at < count; at++) own[at] = args[at][i];
    if (((bits)mask)[i]) result[i] = call_host(name, count, own);
  }
  return result;
}

/* Compiles the primitives once for each instruction set, and picks among them at run time.
   Only functions marked TARGET use wider instructions, so the binary runs on any CPU. */
#include "columns.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#define PASTE_(a, b) a##_##b
#define PASTE(a, b) PASTE_(a, b)
#define QUOTE_(a) #a
#define QUOTE(a) QUOTE_(a)
#define NAME(function) PASTE(function, ISA)

static inline int lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    int position = 0;
    while (!(bits >> position & 1)) position++;
    return position;
#endif
}

#include "simd/portable.h"
#include "simd/table.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_X86_VECTORS
#include <immintrin.h>

/* Asks for the sparse entries a little further on, in this column or the next. On a design
   too large for the cache, gathers alone keep too few loads in flight. */
#define PREFETCH_ENTRIES(values, rows) \
    (__builtin_prefetch((values) + 256), __builtin_prefetch((rows) + 256))

#include "simd/avx2.h"
#include "simd/table.h"

#include "simd/avx512.h"
#include "simd/table.h"
#endif

const InstructionSet *supported_instruction_set(int rank) {
    if (rank == 0) return &table_portable;
#ifdef HAS_X86_VECTORS
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return NULL;
    if (rank == 1) return &table_avx2;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512vl")) return NULL;
    if (rank == 2) return &table_avx512;
#endif
    return NULL;
}

/* On a cheap kernel, pages cost more than the arithmetic. This is built with the native primitives. */
#ifdef __linux__
#include <malloc.h>
#include <sys/mman.h>
#endif

/*
 * Results are ordinary ArrayBuffers, so V8 counts them and frees them only when nobody holds them. This has glibc keep
 * their pages for the next ones, up to a limit, where it would hand them back to the system.
 */
#ifdef __GLIBC__
static __attribute__((constructor)) void keep_freed_pages(void) {
  // The greatest that glibc would come to by itself. Setting either threshold stops it from adjusting both.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
}
#endif

/* A hash table or a sort misses the TLB on nearly every row, unless its pages are large. */
static void useHugePages(pointer start, i32 size) {
#ifdef MADV_HUGEPAGE
  madvise(start, size, MADV_HUGEPAGE);
#endif
}

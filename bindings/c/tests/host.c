/* A program that links libfibcode.a before the math library, and beside another Rust library. */
#include <errno.h>
#include <fibcode.h>
#include <math.h>

int other_catches_its_panic(void);

int main(void) {
  const fibcode_format format = {0};
  const uint8_t bytes[] = {0x5a, 0x8f};
  size_t count = 0;
  volatile double zero = 0;
  errno = 0;
  if (!isnan(fmod(1, zero)) || errno != EDOM) return 1;
  return fibcode_count(format, bytes, 2, &count, NULL) != FIBCODE_STATUS_OK || count != 3 || !other_catches_its_panic();
}

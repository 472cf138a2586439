// Assertions that end the program.
#include <fibcode.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == FIBCODE_STATUS_OK)
#define REFUSED(call) CHECK((call) == FIBCODE_STATUS_INVALID_ARGUMENT)

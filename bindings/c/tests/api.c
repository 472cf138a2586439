// Streams, blocks and posting lists, with buffers of exactly the size that is promised to be enough.
#include <fibcode.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

enum { COUNT = 500 };
static const fibcode_format PLAIN = {0, 0, 0, 0};

// The values ascend, and pass the sign bit, so that every transform takes them.
#define ROUND_TRIP(BITS)                                                                        \
  static void round_trip##BITS(fibcode_format format) {                                         \
    uint##BITS##_t values[COUNT], decoded[COUNT];                                               \
    for (unsigned at = 0; at < COUNT; at++)                                                     \
      values[at] = at < 400 ? 1 + at * at : UINT##BITS##_MAX - (COUNT - 1 - at);                \
    size_t room, len, count;                                                                    \
    OK(fibcode_max_encoded_len##BITS(format, COUNT, &room, NULL));                              \
    uint8_t *roomy = malloc(room);                                                              \
    OK(fibcode_encode##BITS(format, values, COUNT, roomy, room, &len, NULL));                   \
    uint8_t *bytes = realloc(roomy, len);                                                       \
    OK(fibcode_count(format, bytes, len, &count, NULL));                                        \
    CHECK(count == COUNT);                                                                      \
    OK(fibcode_decode##BITS(format, bytes, len, decoded, COUNT, &count, NULL));                 \
    CHECK(count == COUNT && !memcmp(values, decoded, sizeof values));                           \
                                                                                                \
    uint64_t offset;                                                                            \
    OK(fibcode_decode_at##BITS(format, bytes, len, 0, decoded, 7, &offset, NULL));              \
    format.has_previous = 1;                                                                    \
    format.previous = decoded[6];                                                               \
    OK(fibcode_decode_at##BITS(format, bytes, len, offset, decoded, COUNT - 7, &offset, NULL)); \
    CHECK(!memcmp(values + 7, decoded, (COUNT - 7) * sizeof *values));                          \
    free(bytes);                                                                                \
  }
ROUND_TRIP(32)
ROUND_TRIP(64)

static void known_bytes(void) {
  const uint32_t values[] = {7, 41, 1};
  uint8_t bytes[8];
  size_t len;
  OK(fibcode_encode32(PLAIN, values, 3, bytes, 2, &len, NULL));
  CHECK(len == 2 && bytes[0] == 0x5a && bytes[1] == 0x8f);
  fibcode_format format = {FIBCODE_LAYOUT_MSB_FIRST_LE64, FIBCODE_TRANSFORM_ZIGZAG, 0, 0};
  const int32_t negative = -1;
  OK(fibcode_encode32(format, (const uint32_t *)&negative, 1, bytes, 8, &len, NULL));
  CHECK(len == 8 && bytes[7] == 0x60);
}

static void errors(void) {
  uint32_t values[] = {7, 0, 1};
  uint8_t bytes[] = {0x5a, 0x8f}, room[16];
  size_t size;
  fibcode_error error;
  CHECK(fibcode_encode32(PLAIN, values, 3, room, 16, &size, &error) == FIBCODE_STATUS_ZERO_VALUE);
  CHECK(error.index == 1 && error.bit_offset == FIBCODE_NONE && strstr(error.message, "index 1"));
  CHECK(fibcode_decode32(PLAIN, bytes, 1, values, 3, &size, &error) == FIBCODE_STATUS_TRUNCATED);
  CHECK(error.status == FIBCODE_STATUS_TRUNCATED && error.index == 1 && error.bit_offset == 5);
  CHECK(fibcode_decode32(PLAIN, bytes, 2, values, 2, &size, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);

  REFUSED(fibcode_decode32(PLAIN, NULL, 2, values, 3, &size, &error));
  REFUSED(fibcode_decode32(PLAIN, bytes, 2, NULL, 3, &size, &error));
  REFUSED(fibcode_decode32(PLAIN, bytes, 2, values, 3, NULL, &error));
  REFUSED(fibcode_decode32(PLAIN, bytes, 2, values, SIZE_MAX, &size, &error));
  REFUSED(fibcode_decode32(PLAIN, (uint8_t *)values, 2, values, 3, &size, &error));
  REFUSED(fibcode_count((fibcode_format){4, 0, 0, 0}, bytes, 2, &size, &error));
  REFUSED(fibcode_max_encoded_len64((fibcode_format){0, 7, 0, 0}, 2, &size, &error));
  REFUSED(fibcode_decode32((fibcode_format){0, 3, 1, UINT64_MAX}, bytes, 2, values, 3, &size, &error));
  OK(fibcode_decode32(PLAIN, NULL, 0, NULL, 0, &size, NULL));
  CHECK(size == 0);
}

static fibcode_list multiples(uint32_t step) {
  uint32_t ids[COUNT];
  for (uint32_t at = 0; at < COUNT; at++) ids[at] = at * step;
  size_t len;
  OK(fibcode_postings_encode(ids, COUNT, NULL, 0, &len, NULL));
  uint8_t *bytes = malloc(len);
  CHECK(fibcode_postings_encode(ids, COUNT, bytes, len - 1, &len, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);
  OK(fibcode_postings_encode(ids, COUNT, bytes, len, &len, NULL));
  return (fibcode_list){bytes, len};
}

static void postings(void) {
  const fibcode_list lists[] = {multiples(3), multiples(5)};
  uint32_t ids[COUNT];
  size_t count;
  OK(fibcode_postings_count(lists[0], &count, NULL));
  CHECK(count == COUNT);
  OK(fibcode_postings_decode(lists[1], ids, COUNT, &count, NULL));
  CHECK(count == COUNT && ids[COUNT - 1] == 5 * (COUNT - 1));
  OK(fibcode_postings_intersect(lists, 2, ids, COUNT, &count, NULL));
  CHECK(count == 100 && ids[99] == 15 * 99);

  fibcode_cursor *cursor;
  uint64_t first, sought, next, end;
  OK(fibcode_cursor_new(lists[0], &cursor, NULL));
  OK(fibcode_cursor_value(cursor, &first, NULL));
  OK(fibcode_cursor_seek(cursor, 1000, &sought, NULL));
  OK(fibcode_cursor_advance(cursor, &next, NULL));
  OK(fibcode_cursor_seek(cursor, 3 * COUNT, &end, NULL));
  CHECK(first == 0 && sought == 1002 && next == 1005 && end == FIBCODE_NONE);
  fibcode_cursor_free(cursor);
  fibcode_cursor_free(NULL);

  REFUSED(fibcode_cursor_advance(NULL, &next, NULL));
  REFUSED(fibcode_cursor_new(lists[0], NULL, NULL));
  REFUSED(fibcode_postings_count((fibcode_list){NULL, 4}, &count, NULL));
  CHECK(fibcode_postings_decode((fibcode_list){lists[0].bytes, 9}, ids, COUNT, &count, NULL));
  CHECK(fibcode_postings_encode((uint32_t[]){2, 2}, 2, NULL, 0, &count, NULL) == FIBCODE_STATUS_UNSORTED);
  free((void *)lists[0].bytes);
  free((void *)lists[1].bytes);
}

static void sets(void) {
  uint8_t bytes[2][32];
  fibcode_list lists[2] = {{bytes[0], 0}, {bytes[1], 0}};
  OK(fibcode_postings_encode((uint32_t[]){2, 3, 4, 17}, 4, bytes[0], 32, &lists[0].len, NULL));
  OK(fibcode_postings_encode((uint32_t[]){1, 3, 4}, 3, bytes[1], 32, &lists[1].len, NULL));
  uint32_t ids[5];
  size_t count;
  OK(fibcode_postings_union(lists, 2, ids, 5, &count, NULL));
  CHECK(count == 5 && !memcmp(ids, ((uint32_t[]){1, 2, 3, 4, 17}), sizeof ids));
  CHECK(fibcode_postings_union(lists, 2, ids, 4, &count, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);
  OK(fibcode_postings_difference(lists[0], lists + 1, 1, ids, 4, &count, NULL));
  CHECK(count == 2 && ids[0] == 2 && ids[1] == 17);
  OK(fibcode_postings_difference(lists[1], NULL, 0, ids, 3, &count, NULL));
  CHECK(count == 3);
  REFUSED(fibcode_postings_difference(lists[0], NULL, 1, ids, 4, &count, NULL));
}

static void built(fibcode_contents contents) {
  fibcode_builder *builder;
  fibcode_list list;
  OK(fibcode_builder_new(contents, &builder, NULL));
  // A builder can be used again.
  OK(fibcode_builder_push(builder, 9000, 1, (uint32_t[]){0}, NULL));
  OK(fibcode_builder_finish(builder, &list, NULL));
  for (uint32_t at = 0; at < COUNT; at++)
    OK(fibcode_builder_push(builder, 3 * at, 1 + at % 3, ((uint32_t[]){at, at + 5, 9000}), NULL));
  fibcode_error error;
  CHECK(fibcode_builder_push(builder, 0, 1, (uint32_t[]){0}, &error) == FIBCODE_STATUS_UNSORTED);
  CHECK(error.index == COUNT);
  if (contents != FIBCODE_CONTENTS_IDS)
    CHECK(fibcode_builder_push(builder, 9000, 0, NULL, NULL) == FIBCODE_STATUS_ZERO_VALUE);
  if (contents == FIBCODE_CONTENTS_POSITIONS) REFUSED(fibcode_builder_push(builder, 9000, 2, NULL, NULL));
  OK(fibcode_builder_finish(builder, &list, NULL));

  fibcode_cursor *cursor;
  uint64_t id;
  uint32_t frequency, positions[3];
  size_t count;
  OK(fibcode_cursor_new(list, &cursor, NULL));
  OK(fibcode_cursor_seek(cursor, 3 * 401, &id, NULL));
  OK(fibcode_cursor_frequency(cursor, &frequency, NULL));
  CHECK(id == 3 * 401 && frequency == (contents == FIBCODE_CONTENTS_IDS ? 1 : 3));
  if (contents == FIBCODE_CONTENTS_POSITIONS) {
    CHECK(fibcode_cursor_positions(cursor, positions, 2, &count, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);
    OK(fibcode_cursor_positions(cursor, positions, 3, &count, NULL));
    CHECK(count == 3 && positions[0] == 401 && positions[1] == 406 && positions[2] == 9000);
  } else {
    REFUSED(fibcode_cursor_positions(cursor, positions, 3, &count, &error));
    CHECK(strstr(error.message, "no positions"));
  }
  fibcode_cursor_free(cursor);
  fibcode_builder_free(builder);
  fibcode_builder_free(NULL);
  REFUSED(fibcode_builder_new(3, &builder, NULL));
  REFUSED(fibcode_builder_finish(NULL, &list, NULL));
  REFUSED(fibcode_cursor_frequency(NULL, &frequency, NULL));
}

static void blocks(void) {
  uint32_t ids[FIBCODE_BLOCK_LEN + 1];
  for (uint32_t at = 0; at <= FIBCODE_BLOCK_LEN; at++) ids[at] = 100 + at * at;
  uint8_t room[FIBCODE_BLOCK_MAX_ENCODED_LEN];
  size_t len, read;
  for (size_t count = 1; count <= FIBCODE_BLOCK_LEN; count++) {
    for (int sorted = 0; sorted < 2; sorted++) {
      OK((sorted ? fibcode_block_encode_sorted : fibcode_block_encode)(90, ids, count, room, sizeof room, &len, NULL));
      uint8_t *bytes = memcpy(malloc(len), room, len);
      uint32_t *decoded = malloc(4 * count);
      OK((sorted ? fibcode_block_decode_sorted : fibcode_block_decode)(90, bytes, len, decoded, count, &read, NULL));
      CHECK(read == len && !memcmp(ids, decoded, 4 * count));
      CHECK(fibcode_block_decode(90, bytes, 0, decoded, count, &read, NULL) == FIBCODE_STATUS_MALFORMED);
      free(bytes);
      free(decoded);
    }
  }
  CHECK(fibcode_block_encode(101, ids, 4, room, sizeof room, &len, NULL) == FIBCODE_STATUS_BELOW_LEAST);
  CHECK(fibcode_block_encode(0, ids, 129, room, sizeof room, &len, NULL) == FIBCODE_STATUS_LIMIT_EXCEEDED);
  CHECK(fibcode_block_encode_sorted(0, ids, 128, room, 9, &len, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);
  REFUSED(fibcode_block_encode(0, ids, 0, room, sizeof room, &len, NULL));
  REFUSED(fibcode_block_decode(0, (uint8_t *)ids, 16, ids, 4, &read, NULL));
}

static void an_empty_list_has_no_positions_to_lack(void) {
  uint8_t bytes[16];
  size_t len, count = 1;
  fibcode_cursor *cursor;
  OK(fibcode_postings_encode(NULL, 0, bytes, sizeof bytes, &len, NULL));
  OK(fibcode_cursor_new((fibcode_list){bytes, len}, &cursor, NULL));
  OK(fibcode_cursor_positions(cursor, NULL, 0, &count, NULL));
  CHECK(count == 0);
  fibcode_cursor_free(cursor);
}

static void differences(void) {
  const int32_t values[] = {-3, -6, -6};
  fibcode_format format = {0, FIBCODE_TRANSFORM_SIGNED_DIFFERENCES, 1, (uint64_t)-5};
  uint8_t bytes[16];
  uint32_t numbers[3];
  int64_t wide[3];
  size_t len, count;
  OK(fibcode_encode32(format, (const uint32_t *)values, 3, bytes, sizeof bytes, &len, NULL));
  OK(fibcode_decode32((fibcode_format){0, 0, 0, 0}, bytes, len, numbers, 3, &count, NULL));
  CHECK(count == 3 && numbers[0] == 5 && numbers[1] == 6 && numbers[2] == 1);
  OK(fibcode_decode64(format, bytes, len, (uint64_t *)wide, 3, &count, NULL));
  CHECK(wide[0] == -3 && wide[1] == -6 && wide[2] == -6);
  format = (fibcode_format){0, FIBCODE_TRANSFORM_DIFFERENCES, 0, 0};
  CHECK(fibcode_decode32(format, bytes, len, numbers, 3, &count, NULL) == FIBCODE_STATUS_OVERFLOW);
}

int main(void) {
  differences();
  an_empty_list_has_no_positions_to_lack();
  for (uint32_t layout = 0; layout <= FIBCODE_LAYOUT_MSB_FIRST_LE32; layout++) {
    for (uint32_t transform = 0; transform <= FIBCODE_TRANSFORM_SIGNED_DIFFERENCES; transform++) {
      round_trip32((fibcode_format){layout, transform, 0, 0});
      round_trip64((fibcode_format){layout, transform, 0, 0});
    }
  }
  known_bytes();
  errors();
  postings();
  sets();
  built(FIBCODE_CONTENTS_IDS);
  built(FIBCODE_CONTENTS_FREQUENCIES);
  built(FIBCODE_CONTENTS_POSITIONS);
  blocks();
  return 0;
}

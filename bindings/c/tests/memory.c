// Each call under a cap on memory, which starts at no allocation and rises until the call succeeds.
// Link the static library with --wrap for malloc, calloc, realloc and posix_memalign.
#include <errno.h>
#include <string.h>

#include "check.h"

enum { DOCUMENTS = 3000, TERMS = 20 };

// Negative for no cap.
static long allocations_left = -1;
static long refusals;

static int may_allocate(void) { return allocations_left < 0 || (allocations_left > 0 && allocations_left--); }

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);
void *__wrap_malloc(size_t size) { return may_allocate() ? __real_malloc(size) : NULL; }
void *__wrap_calloc(size_t count, size_t size) { return may_allocate() ? __real_calloc(count, size) : NULL; }
void *__wrap_realloc(void *old, size_t size) { return may_allocate() ? __real_realloc(old, size) : NULL; }
int __wrap_posix_memalign(void **result, size_t alignment, size_t size) {
  return may_allocate() ? __real_posix_memalign(result, alignment, size) : ENOMEM;
}

#define UNDER_EVERY_CAP(call)                                                  \
  for (long cap = 0;; cap++, refusals++) {                                     \
    allocations_left = cap;                                                    \
    const fibcode_status status = (call);                                      \
    allocations_left = -1;                                                     \
    if (status == FIBCODE_STATUS_OK) break;                                    \
    CHECK(status == FIBCODE_STATUS_LIMIT_EXCEEDED && strstr(error.message, "memory")); \
  }

int main(void) {
  static uint32_t ids[DOCUMENTS];
  static uint8_t bytes[DOCUMENTS];
  static fibcode_hit hits[DOCUMENTS];
  const uint32_t places[TERMS] = {0};
  const fibcode_ranker ranker = {0};
  fibcode_list lists[TERMS];
  float weights[TERMS];
  fibcode_builder *builder;
  fibcode_cursor *cursor;
  fibcode_error error;
  size_t found;

  UNDER_EVERY_CAP(fibcode_builder_new_with_impacts(FIBCODE_CONTENTS_POSITIONS, &builder, &error));
  for (uint32_t id = 0; id < DOCUMENTS; id++) UNDER_EVERY_CAP(fibcode_builder_push(builder, 20 * id, 1, &id, &error));
  const long before = refusals;
  UNDER_EVERY_CAP(fibcode_builder_finish(builder, &lists[0], &error));
  CHECK(refusals > before);
  for (int term = 0; term < TERMS; term++) lists[term] = lists[0], weights[term] = 1;

#define FINDS_ALL(call)  \
  UNDER_EVERY_CAP(call); \
  CHECK(found == DOCUMENTS)
  FINDS_ALL(fibcode_rank_any(ranker, lists, weights, TERMS, hits, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_rank_all(ranker, lists, weights, TERMS, hits, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_rank_phrase(ranker, lists, places, TERMS, 1, hits, DOCUMENTS, &found, &error));
  const fibcode_clause clauses[] = {{.weight = 1, .lists = lists, .lists_len = 1},
                                    {.weight = 1, .lists = lists, .lists_len = 2, .places = places, .max_gaps = 1}};
  const fibcode_query query = {clauses, 2, 0};
  FINDS_ALL(fibcode_query_top(ranker, query, hits, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_query_count(ranker, query, &found, &error));
  FINDS_ALL(fibcode_postings_phrase(lists, places, TERMS, ids, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_postings_union(lists, TERMS, ids, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_postings_intersect(lists, TERMS, ids, DOCUMENTS, &found, &error));
  FINDS_ALL(fibcode_postings_difference(lists[0], NULL, 0, ids, DOCUMENTS, &found, &error));
  UNDER_EVERY_CAP(fibcode_postings_encode(ids, DOCUMENTS, bytes, sizeof bytes, &found, &error));
  UNDER_EVERY_CAP(fibcode_cursor_new(lists[0], &cursor, &error));
  fibcode_cursor_free(cursor);

  static uint64_t live[20 * DOCUMENTS / 64 + 1];
  fibcode_builder *merged;
  fibcode_id_map *map;
  memset(live, 0x55, sizeof live);
  OK(fibcode_builder_new(FIBCODE_CONTENTS_POSITIONS, &merged, &error));
  UNDER_EVERY_CAP(fibcode_id_map_new(0, live, sizeof live / sizeof *live, &map, &error));
  UNDER_EVERY_CAP(fibcode_builder_append(merged, lists[0], map, NULL, 0, &error));
  OK(fibcode_builder_finish(merged, &lists[1], &error));
  FINDS_ALL(fibcode_postings_count(lists[1], &found, &error));
  fibcode_id_map_free(map);
  fibcode_builder_free(merged);
  fibcode_builder_free(builder);
  return 0;
}

// Ranked queries, phrases and merging, beside scoring every document.
#include <fibcode.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

// Norms are exact up to this length.
enum { DOCUMENTS = 3000, MAX_LENGTH = 40, WORDS = (DOCUMENTS + 63) / 64, TERMS = 2, TOP = 10 };
enum kind { ANY, ALL, PHRASE };

static uint32_t text[DOCUMENTS][MAX_LENGTH], lengths[DOCUMENTS];
static uint8_t norms[DOCUMENTS];
static uint64_t filter[WORDS];
static fibcode_bm25 bm25 = {DOCUMENTS, 0, 0.9f, 0.4f};
static fibcode_list lists[TERMS];
static float weights[TERMS];

static uint32_t draw(uint32_t below) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(state >> 33) % below;
}

static void make_text(void) {
  for (uint32_t id = 0; id < DOCUMENTS; id++) {
    lengths[id] = draw(MAX_LENGTH + 1);
    norms[id] = fibcode_norm_of(lengths[id]);
    bm25.mean_length += (float)lengths[id] / DOCUMENTS;
    for (uint32_t at = 0; at < lengths[id]; at++) text[id][at] = draw(1 + draw(30));
    if (draw(2)) filter[id / 64] |= UINT64_C(1) << id % 64;
  }
}

// The list of a term, in memory of exactly its size. The builder is freed.
static fibcode_list list_of(uint32_t term, fibcode_builder *builder, int has_norms) {
  for (uint32_t id = 0; id < DOCUMENTS; id++) {
    uint32_t positions[MAX_LENGTH], count = 0;
    for (uint32_t at = 0; at < lengths[id]; at++)
      if (text[id][at] == term) positions[count++] = at;
    if (count && has_norms) OK(fibcode_builder_push_with_norm(builder, id, count, positions, norms[id], NULL));
    if (count && !has_norms) OK(fibcode_builder_push(builder, id, count, positions, NULL));
  }
  fibcode_list list;
  OK(fibcode_builder_finish(builder, &list, NULL));
  list.bytes = memcpy(malloc(list.len), list.bytes, list.len);
  fibcode_builder_free(builder);
  return list;
}

static void make_lists(void) {
  fibcode_builder *builder;
  for (uint32_t term = 0; term < TERMS; term++) {
    size_t count;
    OK(fibcode_builder_new_with_impacts(FIBCODE_CONTENTS_POSITIONS, &builder, NULL));
    lists[term] = list_of(term, builder, 1);
    OK(fibcode_postings_count(lists[term], &count, NULL));
    OK(fibcode_bm25_weight(bm25, count, &weights[term], NULL));
    const double odds = (DOCUMENTS - (double)count + 0.5) / ((double)count + 0.5);
    CHECK(fabs(weights[term] - (bm25.k1 + 1) * log(1 + odds)) < 1e-5);
  }
}

static void impacts_and_norms_take_room(void) {
  fibcode_builder *builder;
  OK(fibcode_builder_new(FIBCODE_CONTENTS_POSITIONS, &builder, NULL));
  const fibcode_list plain = list_of(0, builder, 1);
  OK(fibcode_builder_new_with_impacts(FIBCODE_CONTENTS_POSITIONS, &builder, NULL));
  const fibcode_list without_norms = list_of(0, builder, 0);
  CHECK(plain.len < without_norms.len && without_norms.len < lists[0].len);
  free((void *)plain.bytes);
  free((void *)without_norms.bytes);
  CHECK(fibcode_norm_of(41) == 40 && fibcode_norm_of(1000) == 87);
}

// How often a document has `first`, with `second` so far after it.
static uint32_t occurrences(uint32_t id, uint32_t first, uint32_t second, uint32_t distance) {
  uint32_t count = 0;
  for (uint32_t at = 0; at + distance < lengths[id]; at++)
    count += text[id][at] == first && text[id][at + distance] == second;
  return count;
}

static double share(fibcode_ranker ranker, uint32_t id, double frequency) {
  if (!ranker.bm25) return frequency;
  return frequency / (frequency + bm25.k1 * (1 - bm25.b + bm25.b * (double)lengths[id] / bm25.mean_length));
}

// 0 for a document that does not match.
static double score(fibcode_ranker ranker, enum kind kind, uint32_t id) {
  const uint32_t first = occurrences(id, 0, 0, 0), second = occurrences(id, 1, 1, 0);
  if (ranker.filter && !(filter[id / 64] >> id % 64 & 1)) return 0;
  if (kind == PHRASE) return 2.5 * share(ranker, id, occurrences(id, 0, 1, 1));
  if (kind == ALL && !(first && second)) return 0;
  return weights[0] * share(ranker, id, first) + weights[1] * share(ranker, id, second);
}

static fibcode_status query(fibcode_ranker ranker, enum kind kind, fibcode_hit *hits, size_t room, size_t *found) {
  if (kind == PHRASE) return fibcode_rank_phrase(ranker, lists, NULL, TERMS, 2.5f, hits, room, found, NULL);
  return (kind == ANY ? fibcode_rank_any : fibcode_rank_all)(ranker, lists, weights, TERMS, hits, room, found, NULL);
}

static void ranks_rightly(fibcode_ranker ranker, enum kind kind) {
  static fibcode_hit all[DOCUMENTS];
  fibcode_hit top[TOP];
  size_t found, matches = 0, better = 0;
  for (uint32_t id = 0; id < DOCUMENTS; id++) matches += score(ranker, kind, id) > 0;
  OK(query(ranker, kind, all, DOCUMENTS, &found));
  CHECK(found == matches && found > TOP);
  for (size_t at = 0; at < found; at++) {
    CHECK(fabs(all[at].score - score(ranker, kind, all[at].id)) < 1e-5 * all[at].score);
    CHECK(!at || all[at - 1].score > all[at].score || (all[at - 1].score == all[at].score && all[at - 1].id < all[at].id));
    better += all[at].score > all[TOP - 1].score;
  }
  OK(query(ranker, kind, top, TOP, &found));
  CHECK(found == TOP && !memcmp(top, all, sizeof top));
  OK(query(ranker, kind, NULL, 0, &found));
  CHECK(found == 0);
  ranker.has_score_to_beat = 1;
  ranker.score_to_beat = all[TOP - 1].score;
  OK(query(ranker, kind, top, TOP, &found));
  CHECK(found == better && !memcmp(top, all, better * sizeof *top));
}

static void phrases(const uint32_t *places, uint32_t distance) {
  static uint32_t expected[DOCUMENTS];
  static fibcode_hit hits[DOCUMENTS];
  size_t count = 0, found;
  for (uint32_t id = 0; id < DOCUMENTS; id++)
    if (occurrences(id, 0, 1, distance)) expected[count++] = id;
  uint32_t *ids = malloc(count * sizeof *ids);
  OK(fibcode_postings_phrase(lists, places, TERMS, ids, count, &found, NULL));
  CHECK(found == count && !memcmp(ids, expected, count * sizeof *ids));
  CHECK(fibcode_postings_phrase(lists, places, TERMS, ids, count - 1, &found, NULL) == FIBCODE_STATUS_OUTPUT_TOO_SMALL);
  OK(fibcode_rank_phrase((fibcode_ranker){0}, lists, places, TERMS, 1, hits, DOCUMENTS, &found, NULL));
  CHECK(found == count && hits[0].score == (float)occurrences(hits[0].id, 0, 1, distance));
  REFUSED(fibcode_postings_phrase(lists, ids, TERMS, ids, count, &found, NULL));
  free(ids);
}

static void bad_rankers(const fibcode_ranker good, enum kind kind) {
  fibcode_hit hits[TOP];
  size_t found;
#define WITH(field, value, status)                                       \
  do {                                                                   \
    fibcode_ranker bad = good;                                           \
    bad.field = value;                                                   \
    CHECK(query(bad, kind, hits, TOP, &found) == FIBCODE_STATUS_##status); \
  } while (0)
  WITH(norms_len, DOCUMENTS / 2, NORMS_TOO_SHORT);
  WITH(filter_len, WORDS - 1, FILTER_TOO_SHORT);
  WITH(filter_len, 0, FILTER_TOO_SHORT);
  WITH(norms, NULL, INVALID_ARGUMENT);
  WITH(filter, NULL, INVALID_ARGUMENT);
  WITH(bm25, (&(fibcode_bm25){DOCUMENTS, 0, 1.2f, 0.75f}), INVALID_ARGUMENT);
  WITH(bm25, (&(fibcode_bm25){DOCUMENTS, 20, 1.2f, 2}), INVALID_ARGUMENT);
  WITH(bm25, (&(fibcode_bm25){.documents = DOCUMENTS, .mean_length = 20}), INVALID_ARGUMENT);
  WITH(bm25, NULL, INVALID_ARGUMENT);
  static const uint8_t other_norms[DOCUMENTS] = {0};
  WITH(norms, other_norms, WRONG_NORMS);
  REFUSED(query(good, kind, NULL, TOP, &found));
  REFUSED(query(good, kind, hits, TOP, NULL));
  REFUSED(query(good, kind, (fibcode_hit *)filter, TOP, &found));
}

static void bad_terms(fibcode_ranker ranker) {
  fibcode_hit hits[TOP];
  uint32_t ids[TOP];
  size_t found;
  fibcode_error error;
  CHECK(fibcode_rank_any(ranker, lists, (float[]){1, NAN}, TERMS, hits, TOP, &found, &error) == FIBCODE_STATUS_INVALID_WEIGHT);
  CHECK(error.index == 1);
  CHECK(fibcode_rank_phrase(ranker, lists, NULL, TERMS, -1, hits, TOP, &found, NULL) == FIBCODE_STATUS_INVALID_WEIGHT);
  REFUSED(fibcode_rank_all(ranker, lists, NULL, TERMS, hits, TOP, &found, NULL));
  REFUSED(fibcode_rank_any(ranker, lists, weights, TERMS, (fibcode_hit *)weights, 1, &found, NULL));

  uint8_t bytes[16];
  fibcode_list pair[TERMS] = {lists[0], {bytes, 0}};
  CHECK(fibcode_rank_any(ranker, pair, weights, TERMS, hits, TOP, &found, &error) == FIBCODE_STATUS_MALFORMED);
  CHECK(strstr(error.message, "fibcode_postings_empty"));
  OK(fibcode_postings_encode((uint32_t[]){3}, 1, bytes, sizeof bytes, &pair[1].len, NULL));
  REFUSED(fibcode_postings_phrase(pair, NULL, TERMS, ids, TOP, &found, NULL));
  REFUSED(fibcode_rank_phrase(ranker, pair, NULL, TERMS, 1, hits, TOP, &found, &error));
  CHECK(strstr(error.message, "no positions") && error.index == 1);
  // An empty list stands for a term that no document has.
  pair[1] = fibcode_postings_empty();
  OK(fibcode_rank_phrase(ranker, pair, NULL, TERMS, 1, hits, TOP, &found, NULL));
  CHECK(found == 0);
}

static void bad_statistics(fibcode_ranker ranker) {
  const fibcode_bm25 usual = fibcode_bm25_default(DOCUMENTS, 20);
  CHECK(usual.documents == DOCUMENTS && usual.mean_length == 20 && usual.k1 == 1.2f && usual.b == 0.75f);
  const struct {
    fibcode_bm25 bm25;
    const char *cause;
  } cases[] = {{{1, 1, -1, 0}, "k1 must"}, {{1, 1, 1, 2}, "b must"}, {{1, 1, 0, 0}, "fibcode_bm25_default"},
               {{0, 1, 1, 1}, "documents is 0"}};
  fibcode_hit hit;
  fibcode_error error;
  size_t found;
  float weight;
  for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
    REFUSED(fibcode_bm25_weight(cases[at].bm25, 1, &weight, &error));
    CHECK(strstr(error.message, cases[at].cause));
  }
  OK(fibcode_bm25_weight((fibcode_bm25){1, 1, 0, 0.75f}, 1, &weight, NULL));
  ranker.bm25 = &(fibcode_bm25){DOCUMENTS, 0, 1.2f, 0.75f};
  REFUSED(fibcode_rank_any(ranker, lists, weights, TERMS, &hit, 1, &found, &error));
  CHECK(strstr(error.message, "mean_length"));
  ranker = (fibcode_ranker){.has_score_to_beat = 1, .score_to_beat = NAN};
  REFUSED(fibcode_rank_any(ranker, lists, weights, TERMS, &hit, 1, &found, &error));
  CHECK(strstr(error.message, "score_to_beat"));
}

static double score_in(uint32_t id, float weight, uint32_t frequency) {
  return weight * (double)frequency / (frequency + bm25.k1 * (1 - bm25.b + bm25.b * (double)lengths[id] / bm25.mean_length));
}

static int is_live(uint32_t id) { return filter[id / 64] >> id % 64 & 1; }

// +0 sparse:1 -("0 1" with a gap, or "1 . . 0")
static void trees(fibcode_ranker ranker) {
  static fibcode_hit hits[DOCUMENTS];
  const fibcode_field sparse = {0}, own = {&bm25, norms, DOCUMENTS};
  const fibcode_clause phrases[] = {{.lists = lists, .lists_len = 2, .max_gaps = 1},
                                    {.lists = lists, .lists_len = 2, .places = (uint32_t[]){3, 0}}};
  const fibcode_query excluded = {phrases, 2, 0};
  fibcode_clause clauses[] = {{FIBCODE_OCCUR_MUST, weights[0], &lists[0], 1, .field = &own},
                              {FIBCODE_OCCUR_SHOULD, 0.5f, &lists[1], 1, .field = &sparse},
                              {.occur = FIBCODE_OCCUR_MUST_NOT, .group = &excluded}};
  for (size_t min_should = 0; min_should < 2; min_should++) {
    const fibcode_query query = {clauses, 3, min_should};
    size_t found, total, expected = 0;
    clauses[0].field = min_should ? &own : NULL;
    OK(fibcode_query_top(ranker, query, hits, DOCUMENTS, &found, NULL));
    OK(fibcode_query_count(ranker, query, &total, NULL));
    for (uint32_t id = 0; id < DOCUMENTS; id++) {
      const uint32_t first = occurrences(id, 0, 0, 0), second = occurrences(id, 1, 1, 0);
      if (!is_live(id) || !first || second < min_should) continue;
      if (occurrences(id, 0, 1, 1) || occurrences(id, 0, 1, 2) || occurrences(id, 1, 0, 3)) continue;
      size_t at = 0;
      while (at < found && hits[at].id != id) at++;
      CHECK(at < found && fabs(hits[at].score - score_in(id, weights[0], first) - 0.5 * second) < 1e-4);
      CHECK(at == 0 || hits[at - 1].score >= hits[at].score);
      expected++;
    }
    CHECK(found == expected && total == expected && expected > 100);
  }
}

static void bad_trees(fibcode_ranker ranker) {
  fibcode_hit hits[TOP];
  size_t found;
  fibcode_error error;
  const fibcode_query none = {0};
  const fibcode_field no_statistics = {NULL, norms, DOCUMENTS}, too_short = {&bm25, norms, 9};
  const fibcode_clause bad[] = {{0},
                                {.lists_len = 1},
                                {.occur = 3, .lists = lists, .lists_len = 1},
                                {.lists = lists, .lists_len = 1, .group = &none},
                                {.weight = 2, .group = &none},
                                {.lists = lists, .lists_len = 1, .field = &no_statistics}};
  for (size_t at = 0; at < sizeof bad / sizeof *bad; at++) {
    REFUSED(fibcode_query_top(ranker, (fibcode_query){&bad[at], 1, 0}, hits, TOP, &found, NULL));
    REFUSED(fibcode_query_count(ranker, (fibcode_query){&bad[at], 1, 0}, &found, NULL));
  }
  fibcode_clause clause = {.weight = 1, .lists = lists, .lists_len = 1};
  const fibcode_query query = {&clause, 1, 0};
  REFUSED(fibcode_query_top(ranker, query, (fibcode_hit *)lists[0].bytes, 1, &found, NULL));
  REFUSED(fibcode_query_top(ranker, query, (fibcode_hit *)&clause, 1, &found, NULL));
  clause.field = &too_short;
  CHECK(fibcode_query_top(ranker, query, hits, TOP, &found, NULL) == FIBCODE_STATUS_NORMS_TOO_SHORT);
  clause = (fibcode_clause){.group = &query};
  CHECK(fibcode_query_count(ranker, query, &found, &error) == FIBCODE_STATUS_LIMIT_EXCEEDED);
  CHECK(strstr(error.message, "32 deep"));
  OK(fibcode_query_top(ranker, none, NULL, 0, &found, NULL));
  CHECK(found == 0);
}

// The live documents, and then all of them again.
static void merges(void) {
  fibcode_builder *merged, *pushed;
  fibcode_id_map *live, *all, *too_high;
  fibcode_list found, expected;
  uint32_t next_id = 0;
  OK(fibcode_builder_new_with_impacts(FIBCODE_CONTENTS_FREQUENCIES, &merged, NULL));
  OK(fibcode_builder_new_with_impacts(FIBCODE_CONTENTS_FREQUENCIES, &pushed, NULL));
  for (uint32_t at = 0; at < 2 * DOCUMENTS; at++) {
    const uint32_t id = at % DOCUMENTS, frequency = occurrences(id, 0, 0, 0);
    if (at < DOCUMENTS && !is_live(id)) continue;
    if (frequency) OK(fibcode_builder_push_with_norm(pushed, next_id, frequency, NULL, norms[id], NULL));
    next_id++;
  }
  OK(fibcode_id_map_new(0, filter, WORDS, &live, NULL));
  OK(fibcode_id_map_new(next_id - DOCUMENTS, NULL, 0, &all, NULL));
  OK(fibcode_id_map_new(UINT32_MAX - 2000, NULL, 0, &too_high, NULL));
  REFUSED(fibcode_id_map_new(0, NULL, 1, &all, NULL));

  // Each failure leaves the builder empty.
  CHECK(fibcode_builder_append(merged, lists[0], too_high, norms, DOCUMENTS, NULL) == FIBCODE_STATUS_OVERFLOW);
  OK(fibcode_builder_append(merged, lists[0], all, norms, DOCUMENTS, NULL));
  CHECK(fibcode_builder_append(merged, lists[0], live, norms, DOCUMENTS, NULL) == FIBCODE_STATUS_UNSORTED);
  CHECK(fibcode_builder_append(merged, lists[0], all, norms, 2000, NULL) == FIBCODE_STATUS_NORMS_TOO_SHORT);
  REFUSED(fibcode_builder_append(merged, lists[0], NULL, norms, DOCUMENTS, NULL));
  REFUSED(fibcode_builder_append(NULL, lists[0], all, norms, DOCUMENTS, NULL));

  OK(fibcode_builder_append(merged, lists[0], live, norms, DOCUMENTS, NULL));
  OK(fibcode_builder_append(merged, fibcode_postings_empty(), live, NULL, 0, NULL));
  OK(fibcode_builder_append(merged, lists[0], all, norms, DOCUMENTS, NULL));
  OK(fibcode_builder_finish(merged, &found, NULL));
  OK(fibcode_builder_finish(pushed, &expected, NULL));
  CHECK(found.len == expected.len && memcmp(found.bytes, expected.bytes, found.len) == 0);
  fibcode_id_map *maps[] = {live, all, too_high, NULL};
  for (size_t at = 0; at < 4; at++) fibcode_id_map_free(maps[at]);
  fibcode_builder_free(merged);
  fibcode_builder_free(pushed);
}

int main(void) {
  make_text();
  make_lists();
  impacts_and_norms_take_room();
  const fibcode_ranker plain = {.bm25 = &bm25, .norms = norms, .norms_len = DOCUMENTS};
  const fibcode_ranker filtered = {&bm25, norms, DOCUMENTS, filter, WORDS, 0, 0};
  const fibcode_ranker sparse = {.filter = filter, .filter_len = WORDS};
  for (enum kind kind = ANY; kind <= PHRASE; kind++) {
    ranks_rightly(plain, kind);
    ranks_rightly(filtered, kind);
    ranks_rightly(sparse, kind);
    bad_rankers(filtered, kind);
  }
  phrases(NULL, 1);
  phrases((uint32_t[]){4, 7}, 3);
  trees(filtered);
  bad_trees(plain);
  merges();
  bad_terms(plain);
  bad_statistics(plain);
  for (uint32_t term = 0; term < TERMS; term++) free((void *)lists[term].bytes);
  return 0;
}

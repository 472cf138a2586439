// Indexes titles and bodies in two segments, deletes a document, merges, and answers a query over both fields.
#include <fibcode.h>

#include <deque>
#include <iostream>
#include <map>
#include <memory>
#include <numeric>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

using Numbers = std::vector<uint32_t>;
using Bytes = std::vector<uint8_t>;
using Words = std::vector<std::string>;

// Calls a function whose last argument is an error.
template <typename Function, typename... Arguments>
void call(Function function, Arguments... arguments) {
  fibcode_error error;
  if (function(arguments..., &error) != FIBCODE_STATUS_OK) throw std::runtime_error(error.message);
}

template <typename T>
using Owner = std::unique_ptr<T, void (*)(T *)>;

Owner<fibcode_builder> new_builder() {
  fibcode_builder *builder;
  call(fibcode_builder_new_with_impacts, FIBCODE_CONTENTS_POSITIONS, &builder);
  return {builder, fibcode_builder_free};
}

// One field of some documents.
struct Field {
  std::map<std::string, Bytes> dictionary;
  Numbers lengths;
  Bytes norms;

  void add_length(uint32_t length) {
    lengths.push_back(length);
    norms.push_back(fibcode_norm_of(length));
  }

  // Stores the builder's list, unless that is empty.
  void finish(const std::string &word, fibcode_builder *builder) {
    fibcode_list list;
    call(fibcode_builder_finish, builder, &list);
    if (count_of(list) > 0) dictionary[word] = Bytes(list.bytes, list.bytes + list.len);
  }

  fibcode_list list(const std::string &word) const {
    const auto entry = dictionary.find(word);
    if (entry == dictionary.end()) return fibcode_postings_empty();
    return {entry->second.data(), entry->second.size()};
  }

  static size_t count_of(fibcode_list list) {
    size_t count;
    call(fibcode_postings_count, list, &count);
    return count;
  }

  fibcode_bm25 bm25() const {
    const double total_length = std::accumulate(lengths.begin(), lengths.end(), 0.0);
    return fibcode_bm25_default(lengths.size(), static_cast<float>(total_length / static_cast<double>(lengths.size())));
  }
};

Field index_field(const Words &texts) {
  Field field;
  // For each word and each document that has it, its positions there.
  std::map<std::string, std::map<uint32_t, Numbers>> occurrences;
  for (uint32_t id = 0; id < texts.size(); id++) {
    std::istringstream words(texts[id]);
    uint32_t length = 0;
    for (std::string word; words >> word;) occurrences[word][id].push_back(length++);
    field.add_length(length);
  }
  const auto builder = new_builder();
  for (const auto &[word, documents] : occurrences) {
    for (const auto &[id, positions] : documents) {
      const auto frequency = static_cast<uint32_t>(positions.size());
      call(fibcode_builder_push_with_norm, builder.get(), id, frequency, positions.data(), field.norms[id]);
    }
    field.finish(word, builder.get());
  }
  return field;
}

struct Segment {
  Field title, body;
  // A set bit for each document that is not deleted.
  std::vector<uint64_t> live;

  Segment(const Words &titles, const Words &bodies)
      : title(index_field(titles)), body(index_field(bodies)), live((bodies.size() + 63) / 64, UINT64_MAX) {}

  void remove(uint32_t id) { live.at(id / 64) &= ~(uint64_t{1} << id % 64); }
};

// One field of the live documents of all segments, which are numbered anew in their order.
Field merge(const std::vector<Segment> &segments, Field Segment::*which) {
  Field merged;
  std::vector<Owner<fibcode_id_map>> maps;
  std::set<std::string> words;
  for (const Segment &segment : segments) {
    fibcode_id_map *map;
    call(fibcode_id_map_new, static_cast<uint32_t>(merged.norms.size()), segment.live.data(), segment.live.size(), &map);
    maps.emplace_back(map, fibcode_id_map_free);
    const Field &field = segment.*which;
    for (size_t id = 0; id < field.lengths.size(); id++)
      if (segment.live[id / 64] >> id % 64 & 1) merged.add_length(field.lengths[id]);
    for (const auto &entry : field.dictionary) words.insert(entry.first);
  }
  const auto builder = new_builder();
  for (const std::string &word : words) {
    for (size_t at = 0; at < segments.size(); at++) {
      const Field &field = segments[at].*which;
      call(fibcode_builder_append, builder.get(), field.list(word), maps[at].get(), field.norms.data(), field.norms.size());
    }
    merged.finish(word, builder.get());
  }
  return merged;
}

// Makes the clauses of one field, and keeps what they point to.
class Clauses {
 public:
  explicit Clauses(const Field &lists)
      : source(lists), bm25(lists.bm25()), field{&bm25, lists.norms.data(), lists.norms.size()} {}
  Clauses(const Clauses &) = delete;

  // A term, or the phrase of several.
  fibcode_clause of(fibcode_occur occur, const Words &words) {
    fibcode_clause clause{};
    std::vector<fibcode_list> &lists = kept.emplace_back();
    for (const std::string &word : words) {
      float weight;
      call(fibcode_bm25_weight, bm25, Field::count_of(lists.emplace_back(source.list(word))), &weight);
      clause.weight += weight;
    }
    clause.occur = occur;
    clause.lists = lists.data();
    clause.lists_len = lists.size();
    clause.field = &field;
    return clause;
  }

 private:
  const Field &source;
  const fibcode_bm25 bm25;
  const fibcode_field field;
  std::deque<std::vector<fibcode_list>> kept;
};

int main() {
  std::vector<Segment> segments{
      {{"genesis", "john", "creed"}, {"let there be light", "the light of the world", "light from light"}},
      {{"light", "dusk"}, {"a lamp to my feet", "no light in the world"}}};
  segments[0].remove(2);
  const Words left{"genesis", "john", "light", "dusk"};
  const Field titles = merge(segments, &Segment::title), bodies = merge(segments, &Segment::body);

  // +(light title:light) "the world" -no
  Clauses title(titles), body(bodies);
  const fibcode_clause either[]{body.of(FIBCODE_OCCUR_SHOULD, {"light"}), title.of(FIBCODE_OCCUR_SHOULD, {"light"})};
  const fibcode_query group{either, 2, 0};
  fibcode_clause clauses[]{{}, body.of(FIBCODE_OCCUR_SHOULD, {"the", "world"}), body.of(FIBCODE_OCCUR_MUST_NOT, {"no"})};
  clauses[0].occur = FIBCODE_OCCUR_MUST;
  clauses[0].group = &group;
  const fibcode_query query{clauses, 3, 0};

  // Every clause names its field, and nothing is deleted now, so the ranker needs nothing.
  const fibcode_ranker ranker{};
  std::vector<fibcode_hit> hits(2);
  size_t found, total;
  call(fibcode_query_top, ranker, query, hits.data(), hits.size(), &found);
  call(fibcode_query_count, ranker, query, &total);
  hits.resize(found);
  std::cout << found << " of " << total << " hits\n";
  Numbers ids;
  for (const fibcode_hit &hit : hits) {
    std::cout << hit.score << '\t' << left[hit.id] << '\n';
    ids.push_back(hit.id);
  }
  return ids == Numbers{1, 2} && total == 3 ? 0 : 1;
}

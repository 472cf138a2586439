// Indexes four lines, deletes one, and ranks the others by BM25.
#include <fibcode.h>

#include <iostream>
#include <map>
#include <memory>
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

class Index {
 public:
  explicit Index(const std::vector<std::string> &lines) : live((lines.size() + 63) / 64, UINT64_MAX) {
    // For each word and each document that has it, its positions there.
    std::map<std::string, std::map<uint32_t, Numbers>> occurrences;
    size_t total_length = 0;
    for (uint32_t id = 0; id < lines.size(); id++) {
      std::istringstream words(lines[id]);
      uint32_t length = 0;
      for (std::string word; words >> word;) occurrences[word][id].push_back(length++);
      norms.push_back(fibcode_norm_of(length));
      total_length += length;
    }
    bm25 = fibcode_bm25_default(lines.size(), static_cast<float>(total_length) / static_cast<float>(lines.size()));

    fibcode_builder *builder;
    call(fibcode_builder_new_with_impacts, FIBCODE_CONTENTS_POSITIONS, &builder);
    const std::unique_ptr<fibcode_builder, void (*)(fibcode_builder *)> owner(builder, fibcode_builder_free);
    for (const auto &[word, documents] : occurrences) {
      for (const auto &[id, positions] : documents) {
        const auto frequency = static_cast<uint32_t>(positions.size());
        call(fibcode_builder_push_with_norm, builder, id, frequency, positions.data(), norms[id]);
      }
      fibcode_list list;
      call(fibcode_builder_finish, builder, &list);
      dictionary[word] = Bytes(list.bytes, list.bytes + list.len);
    }
  }

  void remove(uint32_t id) { live.at(id / 64) &= ~(uint64_t{1} << id % 64); }

  // The best `count` documents with any of the words.
  std::vector<fibcode_hit> search(const Words &query, size_t count) const {
    std::vector<fibcode_list> lists;
    std::vector<float> weights;
    for (const std::string &word : query) {
      const auto entry = dictionary.find(word);
      lists.push_back(entry == dictionary.end() ? fibcode_postings_empty()
                                                : fibcode_list{entry->second.data(), entry->second.size()});
      size_t documents_with_word;
      call(fibcode_postings_count, lists.back(), &documents_with_word);
      call(fibcode_bm25_weight, bm25, documents_with_word, &weights.emplace_back());
    }
    const fibcode_ranker ranker{&bm25, norms.data(), norms.size(), live.data(), live.size(), 0, 0};
    std::vector<fibcode_hit> hits(count);
    call(fibcode_rank_any, ranker, lists.data(), weights.data(), lists.size(), hits.data(), hits.size(), &count);
    hits.resize(count);
    return hits;
  }

 private:
  std::map<std::string, Bytes> dictionary;
  Bytes norms;
  // A set bit for each document that is not deleted.
  std::vector<uint64_t> live;
  fibcode_bm25 bm25;
};

int main() {
  const std::vector<std::string> lines{"let there be light", "the light of the world", "light from light",
                                       "a world of light"};
  Index index(lines);
  index.remove(3);
  Numbers ids;
  for (const fibcode_hit &hit : index.search({"light", "world", "darkness"}, 10)) {
    std::cout << hit.score << '\t' << lines[hit.id] << '\n';
    ids.push_back(hit.id);
  }
  return ids == Numbers{1, 2, 0} ? 0 : 1;
}

// Stores two posting lists, and finds the documents that have both terms.
#include <fibcode.h>

#include <iostream>
#include <stdexcept>
#include <vector>

using Ids = std::vector<uint32_t>;
using Bytes = std::vector<uint8_t>;

// Calls a function whose last two arguments are a size and an error.
template <typename Function, typename... Arguments>
size_t call(Function function, Arguments... arguments) {
  size_t size;
  fibcode_error error;
  if (function(arguments..., &size, &error) != FIBCODE_STATUS_OK) throw std::runtime_error(error.message);
  return size;
}

Bytes encode(const Ids &ids) {
  Bytes bytes(call(fibcode_postings_encode, ids.data(), ids.size(), nullptr, size_t{0}));
  call(fibcode_postings_encode, ids.data(), ids.size(), bytes.data(), bytes.size());
  return bytes;
}

int main() {
  const Bytes light = encode({2, 3, 4, 17}), darkness = encode({1, 3, 4});
  const std::vector<fibcode_list> lists{{light.data(), light.size()}, {darkness.data(), darkness.size()}};
  Ids both(call(fibcode_postings_count, lists[0]));
  both.resize(call(fibcode_postings_intersect, lists.data(), lists.size(), both.data(), both.size()));
  for (uint32_t id : both) std::cout << id << '\n';
  return both == Ids{3, 4} ? 0 : 1;
}

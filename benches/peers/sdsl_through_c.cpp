// Decodes a stream that sdsl wrote through the C interface: `make -C bindings/c check-sdsl`.
#include <fibcode.h>

#include <iostream>
#include <random>
#include <sdsl/coder_fibonacci.hpp>
#include <sdsl/int_vector.hpp>
#include <vector>

int main() {
  std::mt19937_64 random(1);
  sdsl::int_vector<> values(100000), stream;
  for (auto &&value : values) value = std::max<uint64_t>(1, random() >> (random() % 64));
  sdsl::coder::fibonacci::encode(values, stream);

  // The count is known, so it does not matter what sdsl leaves after its last bit.
  const fibcode_format format{FIBCODE_LAYOUT_LSB_FIRST, FIBCODE_TRANSFORM_POSITIVE, 0, 0};
  std::vector<uint64_t> decoded(values.size());
  uint64_t end;
  fibcode_error error;
  if (fibcode_decode_at64(format, reinterpret_cast<const uint8_t *>(stream.data()), (stream.bit_size() + 7) / 8, 0,
                          decoded.data(), decoded.size(), &end, &error)) {
    std::cerr << error.message << '\n';
    return 1;
  }
  const bool same = end == stream.bit_size() && std::equal(decoded.begin(), decoded.end(), values.begin());
  std::cout << (same ? "The values agree.\n" : "The values differ.\n");
  return !same;
}

// C entry points to sdsl's Fibonacci coder, for 32-bit and 64-bit values.
#include <cstddef>
#include <cstdint>
#include <sdsl/coder_fibonacci.hpp>

template <typename T> static size_t encode(const T *values, size_t count, uint64_t *words) {
    uint64_t *next = words;
    uint8_t offset = 0;
    for (size_t i = 0; i < count; i++) sdsl::coder::fibonacci::encode(values[i], next, offset);
    return (next - words) * 8 + (offset + 7) / 8;
}

extern "C" size_t sdsl_encode(const void *values, size_t count, size_t width, uint64_t *words) {
    return width == 4 ? encode((const uint32_t *)values, count, words)
                      : encode((const uint64_t *)values, count, words);
}

extern "C" void sdsl_decode_32(const uint64_t *words, size_t bit, size_t count, uint32_t *values) {
    sdsl::coder::fibonacci::decode<false, true>(words, bit, count, values);
}

extern "C" void sdsl_decode_64(const uint64_t *words, size_t bit, size_t count, uint64_t *values) {
    sdsl::coder::fibonacci::decode<false, true>(words, bit, count, values);
}

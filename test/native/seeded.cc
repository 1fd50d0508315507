// Feeds the fuzz target seeded random inputs, for compilers and runs without libFuzzer.
#include <cstdint>
#include <random>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

int main() {
  std::mt19937 random(1);
  for (int run = 0; run < 20000; run++) {
    std::vector<uint8_t> input(random() % 700);
    const unsigned range = run % 2 ? 256 : 24;  // small numbers more often name a valid range
    for (uint8_t& byte : input) byte = static_cast<uint8_t>(random() % range);
    LLVMFuzzerTestOneInput(input.data(), input.size());
  }
}

// Reads random cache lines of a mapped file, to learn what the machine allows a query.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <stdexcept>

class Memory {
 public:
  explicit Memory(const char *path) {
    int file = open(path, O_RDONLY);
    size_t size = lseek(file, 0, SEEK_END);
    void *mapped = mmap(nullptr, size, PROT_READ, MAP_SHARED, file, 0);
    close(file);
    if (mapped == MAP_FAILED) throw std::runtime_error("the model cannot be mapped");
    madvise(mapped, size, MADV_HUGEPAGE);  // as twopass does
    bytes_ = static_cast<const uint8_t *>(mapped);
    lines_ = size / 64;
  }

  // Each address depends on the load before it.
  double OneByOne(size_t loads) {
    for (size_t i = 0; i < loads; ++i) random_ = Next(random_) + *Line(random_);
    return random_;
  }

  // Each line is asked for long before it is read.
  double Overlapped(size_t loads) {
    uint64_t behind = random_, sum = 0;
    for (int i = 0; i < 64; ++i) random_ = Next(random_);
    for (size_t i = 0; i < loads; ++i) {
      __builtin_prefetch(Line(random_));
      sum += *Line(behind);
      random_ = Next(random_);
      behind = Next(behind);
    }
    return sum;
  }

 private:
  static uint64_t Next(uint64_t x) { return x * 6364136223846793005 + 1; }
  const uint8_t *Line(uint64_t x) const { return bytes_ + ((x >> 32) * lines_ >> 32) * 64; }

  const uint8_t *bytes_;
  uint64_t lines_, random_ = 1;
};

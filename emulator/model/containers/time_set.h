#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace tessera {

/// A set of times that arrive in rising order, in memory that grows with its size alone. It is a
/// bitmap over time that leaves out the words in which nothing is left.
class TimeSet {
 public:
  using Time = std::uint64_t;

  [[nodiscard]] std::size_t size() const { return size_; }

  /// `time` must be later than all before it.
  void append(Time time) {
    if (words_.back().number != word_of(time)) {
      if (words_.size() > 2 * size_ + 2) {
        drop_empty_words();
      }
      words_.push_back({word_of(time), 0, words_.size() - 1});
    }
    words_.back().bits |= std::uint64_t{1} << time % 64;
    earliest_ = std::min(earliest_, time);
    ++size_;
  }

  /// Takes out the latest that is not after `time`, and says whether there was one.
  bool erase_latest_by(Time time) {
    if (time < earliest_) {
      return false;
    }
    std::size_t index = last_word_by(word_of(time));
    const unsigned later = words_[index].number == word_of(time) ? 63 - time % 64 : 0;
    std::uint64_t bits = words_[index].bits & UINT64_MAX >> later;
    if (bits == 0) {
      index = filled_word_before(index);
      bits = words_[index].bits;
    }
    if (bits == 0) {
      earliest_ = time + 1;
      return false;
    }
    words_[index].bits ^= std::bit_floor(bits);
    --size_;
    return true;
  }

 private:
  struct Word {
    std::uint64_t number;
    std::uint64_t bits;
    std::size_t before;  // All words between that one and this are empty.
  };

  /// From 1, since word 0 is a sentinel.
  static std::uint64_t word_of(Time time) { return time / 64 + 1; }

  /// Recent words seldom have gaps between them, so counting back from the last mostly finds it.
  [[nodiscard]] std::size_t last_word_by(std::uint64_t number) const {
    const std::size_t last = words_.size() - 1;
    const std::uint64_t back = words_[last].number - std::min(number, words_[last].number);
    std::size_t index = last - std::min<std::uint64_t>(back, last);
    if (back > 0 && words_[index].number != number) {
      for (std::size_t count = last - index; count > 1; count -= count / 2) {
        index += words_[index + count / 2].number <= number ? count / 2 : 0;
      }
    }
    return index;
  }

  std::size_t filled_word_before(std::size_t index) {
    for (;; index = words_[index].before) {
      const std::size_t before = words_[index].before;
      if (before == 0 || words_[before].bits != 0) {
        return before;
      }
      const std::size_t further = words_[index].before = words_[before].before;
      if (words_[further].bits != 0) {
        return further;
      }
    }
  }

  void drop_empty_words() {
    std::erase_if(words_, [](const Word& word) { return word.bits == 0 && word.number > 0; });
    for (std::size_t index = 1; index < words_.size(); ++index) {
      words_[index].before = index - 1;
    }
  }

  std::vector<Word> words_{{0, 0, 0}};
  std::size_t size_ = 0;
  Time earliest_ = UINT64_MAX;  // None is before this.
};

}  // namespace tessera

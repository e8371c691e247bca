#include "emulator/trace/import/records.h"

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

/// As `1.23E+11`, which is what a spreadsheet makes of a long id.
bool lost_its_digits(std::string_view id) {
  return id.size() > 5 && (id[1] == '.' || id[1] == ',') &&
         id.find_first_not_of("0123456789.,eE+") == std::string_view::npos &&
         id.find('+') != std::string_view::npos;
}

}  // namespace

void Records::add_pages(const Reference& first, std::uint64_t count, std::uint64_t repeats) {
  if (count == 1 && repeats == 1 && !builder_.full()) {
    ++count_;
    builder_.add(first);
    return;
  }
  if (count == 0 || repeats == 0) {
    skip(count == 0 ? "records of size 0" : "records with a count of 0");
    return;
  }
  const std::uint64_t total = times(count, repeats);
  if (total > raw(limit::record_extent) / raw(base_page) || first.page + (count - 1) < first.page) {
    throw Error("the record covers {}; the limit is {}, within 64 bits", counted(total, "page"),
                rounded_bytes(limit::record_extent));
  }
  ++count_;
  waiting_.push_back({first, count, repeats});
  fill();
}

void Records::add_bytes(Reference like, std::uint64_t start, std::uint64_t size,
                        std::uint64_t repeats) {
  const std::uint64_t last = start + (size - 1);
  if (size > 0 && last < start) {
    throw Error("{} bytes from {} run past 2^64", size, start);
  }
  like.page = start >> base_page_shift;
  add_pages(like, size == 0 ? 0 : (last >> base_page_shift) - like.page + 1, repeats);
}

void Records::add_fetch(const Reference& like, std::uint64_t start, std::uint64_t size,
                        std::uint64_t repeats) {
  if (with_fetches_) {
    add_bytes(like, start, size, repeats);
  } else {
    ++fetches_left_out_;
  }
}

PageNumber Records::page_of(std::string_view id, int base) {
  constexpr PageNumber first_named = PageNumber{1} << 63U;
  if (const auto page = try_number(id, base); page && *page < first_named) {
    return *page;
  }
  if (lost_its_digits(id)) {
    throw Error("the id {} was rounded by a spreadsheet; save that column as text", id);
  }
  remark("Rows whose id is text, not a page number");
  return named_pages_.try_emplace(std::string(id), first_named + named_pages_.size()).first->second;
}

SpaceId Records::file(std::string_view name) {
  auto known = files_.find(name);
  if (known == files_.end()) {
    known = files_.emplace(name, static_cast<SpaceId>(files_.size())).first;
    stream_.paths[known->second] = name;
  }
  return known->second;
}

SiteId Records::site(std::uint64_t instruction_address) {
  const auto [known, is_new] =
      sites_.try_emplace(instruction_address, static_cast<SiteId>(sites_.size()));
  if (is_new) {
    stream_.symbols[known->second] = fmt::format("{:#x}", instruction_address);
  }
  return known->second;
}

std::uint64_t Records::since_start(std::uint64_t nanoseconds) {
  start_ = start_.value_or(nanoseconds);
  return nanoseconds - std::min(nanoseconds, *start_);
}

void Records::take(Batch& batch) {
  builder_.take(batch);
  fill();
}

void Records::fill() {
  while (!waiting_.empty() && !builder_.full()) {
    Range& range = waiting_.front();
    Reference reference = range.first;
    reference.page += range.next;
    builder_.add(reference);
    if (++range.next == range.pages) {
      range.next = 0;
      if (--range.repeats == 0) {
        waiting_.pop_front();
      }
    }
  }
}

void Records::finish(Spelling spell) {
  const std::string fetches =
      fmt::format("instruction fetches and prefetches (see {})", spell({.fetches = true}));
  if (fetches_left_out_ > 0) {
    skipped_[fetches] = std::exchange(fetches_left_out_, 0);
  }
  for (const auto& [what, count] : std::exchange(remarked_, {})) {
    stream_.notes.push_back(fmt::format("{}: {}.", what, with_commas(count)));
  }
  for (const auto& [what, count] : std::exchange(skipped_, {})) {
    stream_.notes.push_back(fmt::format("Left out, {}: {}.", what, with_commas(count)));
  }
}

}  // namespace tessera::import

#include "emulator/trace/import/records.h"

#include "emulator/base/error.h"
#include "emulator/base/limits.h"

namespace tessera::import {

void Records::add_pages(const Reference& first, std::uint64_t count) {
  if (count == 0) {
    skip("records of size 0");
    return;
  }
  if (count > raw(limit::record_extent) / raw(base_page) || first.page + (count - 1) < first.page) {
    throw Error("the record covers {}; the limit is {}, within 64 bits", counted(count, "page"),
                rounded_bytes(limit::record_extent));
  }
  ++count_;
  if (count == 1 && !builder_.full()) {
    builder_.add(first);
  } else {
    waiting_.emplace_back(first, count);
    fill();
  }
}

void Records::add_bytes(Reference like, std::uint64_t start, std::uint64_t size) {
  const std::uint64_t last = start + (size - 1);
  if (size > 0 && last < start) {
    throw Error("{} bytes from {} run past 2^64", size, start);
  }
  like.page = start >> base_page_shift;
  add_pages(like, size == 0 ? 0 : (last >> base_page_shift) - like.page + 1);
}

void Records::add_fetch(const Reference& like, std::uint64_t start, std::uint64_t size) {
  if (with_fetches_) {
    add_bytes(like, start, size);
  } else {
    skip("instruction fetches and prefetches (see --fetches)");
  }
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
    auto& [reference, count] = waiting_.front();
    builder_.add(reference);
    ++reference.page;
    if (--count == 0) {
      waiting_.pop_front();
    }
  }
}

void Records::finish() {
  for (const auto& [what, count] : std::exchange(remarked_, {})) {
    stream_.notes.push_back(fmt::format("{}: {}.", what, with_commas(count)));
  }
  for (const auto& [what, count] : std::exchange(skipped_, {})) {
    stream_.notes.push_back(fmt::format("Left out, {}: {}.", what, with_commas(count)));
  }
}

}  // namespace tessera::import

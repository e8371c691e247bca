// The records are in memory that the target shares, so nothing in them is trusted.
#include "userspace/capture/exact/traced_process.h"

#include <algorithm>

#include "userspace/capture/tlb/pages.h"

namespace tessera {

void TracedProcess::read(std::span<const tsr_record> records, std::uint64_t& to_skip) {
  while (!records.empty()) {
    std::size_t taken = 1;
    if (records[0].kind > TSR_WRITE) {
      taken = read_other(records);
    } else if (to_skip > 0) {
      --to_skip;
    } else {
      taken = read_references(records);
    }
    records = records.subspan(taken);
  }
}

std::size_t TracedProcess::read_references(std::span<const tsr_record> records) {
  // The run's columns stay in the first-level cache until they are appended.
  constexpr std::size_t longest_run = 512;
  Batch& batch = stream_.batch;
  if (batch.size() + 2 * longest_run > Batch::capacity) {
    stream_.deliver();
  }
  // NOLINTBEGIN(*-member-init)
  std::array<PageId, 2 * longest_run> ids;
  std::array<PageNumber, 2 * longest_run> pages;
  std::array<Operation, 2 * longest_run> operations;
  std::array<SiteId, 2 * longest_run> sites;
  // NOLINTEND(*-member-init)
  FirstLevel& first_level = first_levels_[thread_];
  const bool filter = filter_;
  std::size_t taken = 0;
  std::size_t touches = 0;
  std::size_t kept = 0;
  for (const tsr_record record : records.first(std::min(records.size(), longest_run))) {
    if (record.kind > TSR_WRITE) {
      break;
    }
    const auto touch = [&](PageNumber page) __attribute__((always_inline)) {
      ++touches;
      if (!filter || !first_level.hits(page)) {
        const Page known = pages_.get(page, [&] { return number(page); });
        ids[kept] = known.id;
        pages[kept] = known.number;
        operations[kept] = static_cast<Operation>(record.kind);
        sites[kept++] = sites_.get(record.value, [&] { return site_at(record.value); });
      }
    };
    touch(record.address >> base_page_shift);
    if (record.address % raw(base_page) + record.size > raw(base_page)) [[unlikely]] {
      touch((record.address >> base_page_shift) + 1);
    }
    ++taken;
  }
  const auto append = [kept](auto& column, const auto& run) {
    column.insert(column.end(), run.begin(), run.begin() + kept);
  };
  append(batch.ids, ids);
  append(batch.pages, pages);
  append(batch.operations, operations);
  append(batch.sites, sites);
  batch.spaces.resize(batch.size(), space_);
  batch.processes.resize(batch.size(), process_);
  batch.threads.resize(batch.size(), thread_);
  stream_.filtered += touches - kept;
  return taken;
}

TracedProcess::Page TracedProcess::number(PageNumber page) {
  page = stream_.huge_pages.translate(process_, space_, page);
  return {page, stream_.numbering.id_of(space_, page)};
}

SiteId TracedProcess::site_at(std::uint64_t address) {
  const auto after = files_.upper_bound(address);
  if (after == files_.begin() || address >= std::prev(after)->second.end) {
    return stream_.labeller.site({});
  }
  auto& [start, file] = *std::prev(after);
  if (!file.code) {
    file.code = stream_.code_file(file.path);
  }
  return stream_.labeller.site({*file.code, address - start + file.offset});
}

std::size_t TracedProcess::read_other(std::span<const tsr_record> records) {
  const tsr_record record = records[0];
  const auto thread = static_cast<std::uint32_t>(record.value);
  if (record.kind == TSR_THREAD) {
    thread_ = thread;
  } else if (record.kind == TSR_THREAD_END && first_levels_.erase(thread) > 0) {
    stream_.add({.kind = Event::Kind::flush, .value = thread});
  } else if (record.kind == TSR_UNMAP) {
    const PageNumber first = pages_to_hold(record.address);
    const PageNumber end = pages_to_hold(record.address + record.value);
    unmap({.kind = Event::Kind::invalidate, .value = end - first, .space = space_, .first = first});
  } else if (record.kind == TSR_MAP) {
    const std::size_t length = 2 + (record.size + sizeof record - 1) / sizeof record;
    if (length <= records.size()) {
      map(record, records[1].address,
          {reinterpret_cast<const char*>(records.data() + 2), record.size});
    }
    return std::min(length, records.size());
  }
  return 1;
}

void TracedProcess::map(const tsr_record& record, std::uint64_t offset, const std::string& path) {
  const std::uint64_t end = record.address + record.value;
  if (end <= record.address) {
    return;
  }
  stream_.add(stream_.labeller.mapping(space_, record.address, record.value, path));
  files_.erase(files_.lower_bound(record.address), files_.lower_bound(end));
  if (path.starts_with('/')) {
    files_[record.address] = {end, offset, path};
    sites_.clear();
  }
}

void TracedProcess::unmap(const Event& range) {
  if (range.value == 0 || !stream_.huge_pages.invalidate(range)) {
    return;
  }
  stream_.add(range);
  for (auto& [thread, first_level] : first_levels_) {
    first_level.invalidate(range);
  }
}

void TracedProcess::end() {
  for (const auto& [thread, first_level] : std::exchange(first_levels_, {})) {
    stream_.add({.kind = Event::Kind::flush, .value = thread});
  }
  unmap({.kind = Event::Kind::invalidate, .value = Event::to_the_end, .space = space_});
}

}  // namespace tessera

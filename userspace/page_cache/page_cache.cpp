#include "userspace/page_cache/page_cache.h"

#include <algorithm>

#include "userspace/page_cache/core.h"

namespace tessera {

using replay::Completion;
using replay::page_size;

namespace {

void refuse_past_end(const DirectFile& file, std::uint64_t offset, std::size_t size) {
  if (offset > file.size() || size > file.size() - offset) {
    throw Error("cannot write past the end of {}, at {} bytes; size a file before caching it",
                file.name(), file.size());
  }
}

std::vector<DirectFile> only(DirectFile file) {
  std::vector<DirectFile> files;
  files.push_back(std::move(file));
  return files;
}

}  // namespace

PageCache::PageCache(const ModelSpec& spec, std::vector<DirectFile> files, unsigned depth, Simd isa,
                     replay::Threads threads)
    : core_(std::make_unique<Core>(spec, std::move(files), depth, isa, threads)) {}

PageCache::PageCache(const ModelSpec& spec, DirectFile file, unsigned depth, Simd isa,
                     replay::Threads threads)
    : PageCache(spec, only(std::move(file)), depth, isa, threads) {}

PageCache::~PageCache() {
  try {
    core_->clean_all(*Client(*this).inbox_);
  } catch (const std::exception&) {
    // There is nobody left to tell.
  }
}

const DirectFile& PageCache::file(std::uint32_t index) const { return core_->file(index); }
bool PageCache::locks_per_bin() const { return core_->policy_.locks_per_bin(); }

replay::Traffic PageCache::traffic() const {
  replay::Traffic traffic = core_->disk_.traffic();
  traffic.misses = core_->misses_;
  return traffic;
}

PageCache::Client::Client(PageCache& cache)
    : cache_(*cache.core_), inbox_(new Inbox{cache_.policy_.new_thread()}) {}

void PageCache::Client::drop(const Page& page) { cache_.drop(page); }

PageCache::Client::~Client() {
  try {
    cache_.settle(*inbox_);
  } catch (const std::exception&) {
    std::terminate();  // The ring is broken, and steps that point here cannot be called back.
  }
}

void PageCache::Client::for_pieces(std::uint32_t file, std::uint64_t offset, std::size_t size,
                                   auto start) {
  try {
    for (std::size_t done = 0; done < size;) {
      const std::size_t within = (offset + done) % page_size;
      const std::size_t length = std::min(size - done, page_size - within);
      start(Page{file, (offset + done) / page_size}, within, done, length);
      done += length;
    }
  } catch (const Error&) {
    cache_.settle(*inbox_);  // The caller's buffer is about to go.
    throw;
  }
  if (const int error = cache_.settle(*inbox_); error != 0) {
    throw SystemError(error, "cannot read {} at bytes {} to {}", cache_.file(file).name(), offset,
                      offset + size - 1);
  }
}

std::size_t PageCache::Client::read(std::uint32_t file, std::uint64_t offset,
                                    std::span<std::byte> into) {
  const std::uint64_t end = cache_.file(file).size();
  const std::size_t size = std::min<std::uint64_t>(into.size(), end - std::min(offset, end));
  for_pieces(file, offset, size,
             [&](const Page& page, std::size_t within, std::size_t done, std::size_t length) {
               start_read(page, into.subspan(done, length), Inbox::own_tag, within);
             });
  return size;
}

void PageCache::Client::write(std::uint32_t file, std::uint64_t offset,
                              std::span<const std::byte> from) {
  refuse_past_end(cache_.file(file), offset, from.size());
  for_pieces(file, offset, from.size(),
             [&](const Page& page, std::size_t within, std::size_t done, std::size_t length) {
               start_write(page, from.subspan(done, length), Inbox::own_tag, within);
             });
}

void PageCache::Client::flush() {
  if (const int error = cache_.clean_all(*inbox_); error != 0) {
    throw SystemError(error, "cannot write dirty pages back");
  }
  for (const DirectFile& file : cache_.files_) {
    if (fdatasync(file.fd().get()) != 0) {
      throw SystemError(errno, "cannot write {}", file.name());
    }
  }
}

bool PageCache::Client::start_read(const Page& page, std::span<std::byte> into, std::uint64_t tag,
                                   std::size_t offset) {
  return cache_.start(page, {Core::Step::Kind::read, inbox_.get(), tag, offset, into, {}});
}

bool PageCache::Client::start_write(const Page& page, std::span<const std::byte> from,
                                    std::uint64_t tag, std::size_t offset) {
  const DirectFile& file = cache_.file(page.file);
  if (!file.writable()) {
    throw Error("cannot write {}: it was opened only for reading", file.name());
  }
  if (page.number == file.size() / page_size && from.size() != page_size) {
    refuse_past_end(file, page.number * page_size + offset, from.size());
  }
  return cache_.start(page, {Core::Step::Kind::write, inbox_.get(), tag, offset, {}, from});
}

std::span<const Completion> PageCache::Client::collect(replay::Instant deadline) {
  // With no request of its own, a deadline is still spent on the write-backs.
  const bool waits = inbox_->uncollected > 0 || deadline != replay::Instant::max();
  cache_.disk_.work(
      [this, waits] {
        const std::lock_guard lock(inbox_->finished_lock);
        return !waits || !inbox_->finished.empty();
      },
      deadline);
  inbox_->collected.clear();
  const std::lock_guard lock(inbox_->finished_lock);
  std::swap(inbox_->collected, inbox_->finished);
  inbox_->uncollected -= inbox_->collected.size();
  return inbox_->collected;
}

}  // namespace tessera

// Huge pages and Mosaic entries, for any design: a batch is rewritten so that its keys name groups
// of adjacent pages, and the design caches those as it would cache pages.
#pragma once

#include <map>
#include <vector>

#include "emulator/model/engine/invalidation.h"
#include "emulator/model/spec/spec.h"
#include "emulator/trace/batch.h"
#include "emulator/trace/numbering.h"

namespace tessera {

/// One stream's current batch at one granularity.
class Grouping {
 public:
  explicit Grouping(Granularity granularity) : granularity_(granularity) {}

  /// Takes each batch of the stream in turn. It must outlive the use of `keys`.
  /// A stream is `simple` if it never invalidates, and each cache sees all of it, unexamined.
  void update(const Batch& batch, std::span<const Invalidation> invalidations = {},
              bool simple = false);

  [[nodiscard]] const Keys& keys() const { return keys_; }
  /// Those of the batch, with each page replaced by its group.
  [[nodiscard]] std::span<const Invalidation> invalidations() const { return invalidations_; }
  /// How many groups the stream has touched. 0 where a group is a base page.
  [[nodiscard]] std::uint32_t groups() const { return numbering_.size(); }

  /// Whether Mosaic entries need masks. On a simple stream they do not: an entry then holds every
  /// page of its group that was touched before, so it lacks the page only at `first_touches`.
  [[nodiscard]] bool masked() const { return masked_; }
  /// Positions in the batch.
  [[nodiscard]] std::span<const std::uint32_t> first_touches() const { return first_touches_; }

  // Where it is masked, these are masks over the group of reference `i`.

  /// The page that it wants.
  [[nodiscard]] std::uint64_t wanted(std::size_t i) const { return wanted_[i]; }
  /// The pages touched so far, that one included.
  [[nodiscard]] std::uint64_t present(std::size_t i) const { return present_[i]; }

 private:
  template <class Divide>
  void regroup(const Batch& batch, Divide divide);
  void number_new_pages(const Batch& batch);
  void follow_presence(const Batch& batch);
  [[nodiscard]] std::uint64_t mask_of(PageNumber page, PageNumber group) const;

  Granularity granularity_;
  PageNumbering numbering_;
  std::vector<PageId> group_of_page_;
  std::vector<std::uint64_t> touched_in_group_;

  bool masked_ = false;
  Keys keys_;
  std::vector<std::uint32_t> first_touches_;
  std::vector<Invalidation> invalidations_;
  std::vector<PageId> ids_;
  std::vector<PageNumber> numbers_;
  std::vector<std::uint64_t> wanted_;
  std::vector<std::uint64_t> present_;
};

/// Models of one stream share the groupings that they have in common.
using Groupings = std::map<Granularity, Grouping>;

}  // namespace tessera

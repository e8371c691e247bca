#pragma once

#include <memory>

#include "emulator/trace/ids.h"

namespace tessera {

/// Gives pages their ids, in order of first sight.
class PageNumbering {
 public:
  PageNumbering();
  PageNumbering(PageNumbering&&) noexcept;
  PageNumbering& operator=(PageNumbering&&) noexcept;
  ~PageNumbering();

  PageId id_of(SpaceId space, PageNumber page);
  [[nodiscard]] std::uint32_t size() const;

 private:
  struct Table;
  std::unique_ptr<Table> table_;
};

}  // namespace tessera

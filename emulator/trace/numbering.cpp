#include "emulator/trace/numbering.h"

#include <boost/unordered/unordered_flat_map.hpp>

#include "emulator/error.h"

namespace tessera {

struct PageNumbering::Table {
  boost::unordered_flat_map<std::pair<SpaceId, PageNumber>, PageId> ids;
};

PageNumbering::PageNumbering() : table_(std::make_unique<Table>()) {}
PageNumbering::PageNumbering(PageNumbering&&) noexcept = default;
PageNumbering& PageNumbering::operator=(PageNumbering&&) noexcept = default;
PageNumbering::~PageNumbering() = default;

PageId PageNumbering::id_of(SpaceId space, PageNumber page) {
  const PageId id = table_->ids.try_emplace({space, page}, PageId{size()}).first->second;
  if (id == no_page) {
    throw Error("a stream can hold {} distinct pages, and this one has more; split the trace",
                with_commas(raw(no_page)));
  }
  return id;
}

std::uint32_t PageNumbering::size() const { return static_cast<std::uint32_t>(table_->ids.size()); }

}  // namespace tessera

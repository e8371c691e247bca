#pragma once

#include "emulator/model/cache.h"

namespace tessera {

/// Why a page cache is asked for a page.
enum class Purpose : std::uint8_t { read, write, ahead };

/// A design that tells purposes apart. It takes every lookup for a read until it is told otherwise.
class PurposefulCache : public Cache {
 public:
  void look_up_for(Purpose purpose) { purpose_ = purpose; }

 protected:
  [[nodiscard]] Purpose purpose() const { return purpose_; }

 private:
  Purpose purpose_ = Purpose::read;
};

}  // namespace tessera

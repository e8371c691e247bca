#pragma once

#include <string>

#include "emulator/base/interface.h"
#include "emulator/trace/batch.h"
#include "emulator/trace/info.h"

namespace tessera {

struct Doubt;

/// A batch on its way out of a trace. Reusing a parcel reuses its memory.
struct Parcel {
  Batch batch;

  // For the reader alone, between its steps.
  std::string encoded;
  std::vector<PageNumber> new_pages;
  std::vector<SpaceId> new_spaces;
};

/// Reads a trace as batches. Call `next`, or overlap its three steps across several parcels.
class TraceReader : public Interface {
 public:
  [[nodiscard]] virtual const TraceInfo& info() const = 0;
  /// Whether the format tells instruction fetches from other references.
  [[nodiscard]] virtual bool has_fetches() const { return false; }
  /// Why the file may mean something other than it is taken to; null if there is no such reason.
  [[nodiscard]] virtual const Doubt* doubt() const { return nullptr; }

  /// Takes the next piece of the input; false at the end. One parcel at a time, in order.
  virtual bool fetch(Parcel& parcel) = 0;
  /// The costly part of decoding. Any number of parcels at once.
  virtual void unpack(Parcel& /*parcel*/) const {}
  /// Completes the batch from what earlier ones established. One parcel at a time, in order.
  virtual void resolve(Parcel& /*parcel*/) {}

  bool next(Parcel& parcel) {
    if (!fetch(parcel)) {
      return false;
    }
    unpack(parcel);
    resolve(parcel);
    return true;
  }
};

}  // namespace tessera

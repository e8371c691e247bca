// The records chunk: one batch. A page's number and space are stored once, at its first touch;
// later references give only its id.
#pragma once

#include <string>
#include <string_view>

#include "emulator/trace/reader.h"

namespace tessera::tsr {

/// `pages_known` is the number of distinct pages in the stream before `batch`.
std::string encode_records(const Batch& batch, Fields fields, std::uint32_t pages_known);

/// Decodes all that needs no other chunk. That leaves out the batch's `pages` and `spaces`.
void decode_records(std::string_view payload, Fields fields, Parcel& parcel);

}  // namespace tessera::tsr

#include "emulator/trace/tsr/records.h"

#include <array>
#include <bit>
#include <span>

#include "emulator/trace/first_touches.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {
namespace {

/// Differences from the previous value, with the sign in the lowest bit.
std::vector<std::uint64_t> to_deltas(std::vector<std::uint64_t> values) {
  std::uint64_t previous = 0;
  for (std::uint64_t& value : values) {
    const std::uint64_t delta = value - previous;
    previous = value;
    value = (delta << 1U) ^ -(delta >> 63U);
  }
  return values;
}

void from_deltas(std::vector<std::uint64_t>& values) {
  std::uint64_t previous = 0;
  for (std::uint64_t& value : values) {
    previous += (value >> 1U) ^ -(value & 1U);
    value = previous;
  }
}

/// A first touch is stored as 0, and any other reference as its id + 1. Returns the number of
/// distinct pages after `ids`. Has no branch, since first touches come at random.
std::uint64_t from_codes_in_turn(std::span<PageId> ids, std::uint64_t pages_known) {
  std::uint64_t unknown = 0;
  for (PageId& id : ids) {
    const std::uint64_t code = raw(id);
    const std::uint64_t first_touch = (code - 1) >> 63U;
    unknown |= pages_known - code;
    pages_known += first_touch;
    id = static_cast<PageId>(code - 1 + (pages_known & -first_touch));
  }
  if (unknown >> 63U != 0 || pages_known > raw(no_page)) {
    malformed("page id");
  }
  return pages_known;
}

/// The same, in loops that compile to vector code where a block refers to no page of its own.
std::uint64_t from_codes(std::span<PageId> ids, std::uint64_t pages_known) {
  constexpr std::size_t block = 64;
  for (; ids.size() >= block; ids = ids.subspan(block)) {
    std::array<std::uint8_t, block> is_first;  // NOLINT(*-member-init)
    std::uint32_t recent = pages_known + block > raw(no_page) ? 1 : 0;
    for (std::size_t i = 0; i < block; ++i) {
      is_first[i] = raw(ids[i]) == 0 ? 1 : 0;
      recent |= raw(ids[i]) > static_cast<std::uint32_t>(pages_known) ? UINT32_MAX : 0;
      ids[i] = PageId{raw(ids[i]) - 1};
    }
    if (recent != 0) {
      for (PageId& id : ids.first<block>()) {
        id = PageId{raw(id) + 1};
      }
      pages_known = from_codes_in_turn(ids.first(block), pages_known);
      continue;
    }
    for (std::uint64_t firsts = as_bits(is_first); firsts != 0; firsts &= firsts - 1) {
      ids[std::countr_zero(firsts)] = static_cast<PageId>(pages_known++);
    }
  }
  return from_codes_in_turn(ids, pages_known);
}

void check_operations(std::span<const Operation> operations) {
  std::uint8_t all = 0;
  for (const Operation operation : operations) {
    all |= raw(operation);
  }
  if (all > raw(Operation::write)) {
    malformed("operation");
  }
}

void decode_events(Decoder& in, Batch& batch) {
  batch.events.resize(in.get_up_to<std::uint32_t>(Batch::capacity, "number of events"));
  std::uint32_t previous = 0;
  for (Event& event : batch.events) {
    event = {.kind = in.get_up_to(Event::last_kind, "kind of event")};
    event.position = in.get<std::uint32_t>();
    event.value = in.get<std::uint64_t>();
    if (event.has_range()) {
      event.space = in.get<SpaceId>();
      event.first = in.get<PageNumber>();
      event.name = in.get<MappingId>();
    }
    if (event.position < previous || event.position > batch.size()) {
      malformed("position of an event");
    }
    previous = event.position;
  }
}

}  // namespace

std::string encode_records(const Batch& batch, Fields fields, std::uint32_t pages_known) {
  Encoder out;
  out.put(static_cast<std::uint32_t>(batch.size()));
  out.put(pages_known);

  std::vector<std::uint32_t> codes(batch.size());
  std::vector<PageNumber> new_pages;
  std::vector<SpaceId> new_spaces;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    if (raw(batch.ids[i]) == pages_known + new_pages.size()) {
      new_pages.push_back(batch.pages[i]);
      new_spaces.push_back(batch.spaces[i]);
    } else {
      codes[i] = raw(batch.ids[i]) + 1;
    }
  }
  out.put_column(codes);
  out.put_column(to_deltas(std::move(new_pages)));
  out.put_column(new_spaces);

  if (fields.operation) {
    out.put_column(batch.operations);
  }
  if (fields.task) {
    out.put_column(batch.processes);
    out.put_column(batch.threads);
  }
  if (fields.time) {
    out.put_column(to_deltas(batch.times));
  }
  if (fields.site) {
    out.put_column(batch.sites);
  }

  out.put(static_cast<std::uint32_t>(batch.events.size()));
  for (const Event& event : batch.events) {
    out.put(event.kind);
    out.put(event.position);
    out.put(event.value);
    if (event.has_range()) {
      out.put(event.space);
      out.put(event.first);
      out.put(event.name);
    }
  }
  return out.bytes();
}

void decode_records(std::string_view payload, Fields fields, Parcel& parcel) {
  Decoder in(payload);
  Batch& batch = parcel.batch;
  const auto size = in.get_up_to<std::uint32_t>(Batch::capacity, "number of references");
  const auto pages_known = in.get<std::uint32_t>();

  in.get_column(batch.ids, size);
  batch.distinct_pages = static_cast<std::uint32_t>(from_codes(batch.ids, pages_known));
  in.get_column(parcel.new_pages, batch.distinct_pages - pages_known);
  from_deltas(parcel.new_pages);
  in.get_column(parcel.new_spaces, parcel.new_pages.size());

  const auto optional = [&](bool stored, auto& column) {
    stored ? in.get_column(column, size) : column.clear();
  };
  optional(fields.operation, batch.operations);
  check_operations(batch.operations);
  optional(fields.task, batch.processes);
  optional(fields.task, batch.threads);
  optional(fields.time, batch.times);
  from_deltas(batch.times);
  optional(fields.site, batch.sites);
  decode_events(in, batch);
}

}  // namespace tessera::tsr

// ChampSim's instruction traces, and their CloudSuite variant. Loads come before stores.
#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

/// An instruction's address and two flags come first. Its stores and then four loads come last.
struct Layout {
  std::size_t size;
  std::size_t first_store;
  std::size_t stores;

  static constexpr std::size_t loads = 4;

  [[nodiscard]] std::uint64_t operand(std::string_view record, std::size_t index) const {
    return read_at<std::uint64_t>(record, first_store + index * sizeof(std::uint64_t));
  }

  [[nodiscard]] bool fits(std::string_view head) const {
    const auto is_address = [](std::uint64_t value) {
      const bool canonical = value >> 48U == 0 || value >> 48U == 0xffff;
      return canonical && value >= raw(base_page) && ~value >= raw(base_page);
    };
    std::size_t odd = 0;
    const bool flagged = all_records(head, size, [&](std::string_view record) {
      bool plausible = is_address(read_at<std::uint64_t>(record));
      for (std::size_t i = 0; i < stores + loads; ++i) {
        plausible = plausible && (operand(record, i) == 0 || is_address(operand(record, i)));
      }
      odd += plausible ? 0 : 1;
      return (read_at<std::uint16_t>(record, 8) & 0xfefeU) == 0;
    });
    return flagged && odd * 50 <= head.size() / size;
  }
};

constexpr Layout standard{.size = 64, .first_store = 16, .stores = 2};
constexpr Layout cloudsuite{.size = 96, .first_store = 24, .stores = 4};

class Champsim final : public Parser {
 public:
  static constexpr std::string_view name = "champsim";

  static Proposals propose(std::string_view head) {
    return propose_if(standard.fits(head) || cloudsuite.fits(head), name, Evidence::records);
  }

  explicit Champsim(const Context& context)
      : layout_(!standard.fits(context.head) && cloudsuite.fits(context.head) ? cloudsuite
                                                                              : standard) {}

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true, .site = true}};
  }
  [[nodiscard]] std::size_t record_size() const override { return layout_.size; }

  [[nodiscard]] bool has_fetches() const override { return true; }

  void parse(std::string_view record, Records& records) override {
    constexpr std::size_t cloudsuite_spaces = 88;  // The instruction's, then the data's.
    const bool spaced = layout_.size > cloudsuite_spaces;
    const auto space = [&](std::size_t i) {
      return SpaceId{spaced ? read_at<std::uint8_t>(record, cloudsuite_spaces + i) : 0U};
    };
    const auto instruction = read_at<std::uint64_t>(record);
    const SiteId site = records.site(instruction);
    records.add_fetch({.space = space(0), .site = site}, instruction);

    const std::size_t operands = layout_.stores + Layout::loads;
    for (std::size_t i = 0; i < operands; ++i) {
      const Operation operation = i < Layout::loads ? Operation::read : Operation::write;
      if (const std::uint64_t address = layout_.operand(record, (i + layout_.stores) % operands)) {
        records.add_bytes({.space = space(1), .operation = operation, .site = site}, address);
      }
    }
  }

 private:
  Layout layout_;
};

}  // namespace

InputFormat champsim_format() { return format_of<Champsim>(); }

}  // namespace tessera::import

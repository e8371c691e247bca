#include "emulator/trace/formats/detect.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "emulator/trace/formats/foreign.h"
#include "emulator/trace/import/csv/by_content.h"
#include "emulator/trace/import/lines.h"
#include "emulator/trace/import/trial.h"

namespace tessera {
namespace {

bool is_binary(std::string_view text) {
  const auto control = [](unsigned char c) { return c < ' ' && c != '\t' && c != '\n'; };
  return static_cast<std::size_t>(std::ranges::count_if(text, control)) * 50 > text.size();
}

std::vector<std::string> lines_to_show(std::string_view text) {
  constexpr std::size_t most_lines = 4;
  constexpr std::size_t longest = 100;
  std::vector<std::string> shown;
  LineReader lines = lines_of(text);
  for (auto line = lines.next(); line && shown.size() < most_lines; line = lines.next()) {
    std::string start(line->substr(0, longest));
    std::ranges::replace(start, '\t', ' ');
    shown.push_back(printable(start) + (line->size() > longest ? "…" : ""));
  }
  return shown;
}

class Detector {
 public:
  Detector(std::string_view head, std::span<const InputFormat> formats, const ReadOptions& options,
           Spelling spell)
      : head_(head), formats_(formats), options_(options), spell_(spell) {}

  Decision decide() {
    collect_proposals();
    if (!options_.columns.empty() && best_evidence() < Evidence::records) {
      return decision_for({{.format = "csv", .columns = options_.columns}}, false);
    }
    if (best_evidence() >= Evidence::lines && proposals_.front().doubt.empty()) {
      return decision_for(proposals_.front().reading);
    }
    first_ = first_lines_of(head_);
    refuse_foreign_text(first_.text);
    if (best_evidence() < Evidence::header && !is_binary(first_.text)) {
      add(import::propose_by_content(first_.text, spell_));
    }
    if (proposals_.empty()) {
      throw refusal_as_unknown();
    }
    return weigh(proposals_.front());
  }

 private:
  [[nodiscard]] Evidence best_evidence() const {
    return proposals_.empty() ? Evidence::possible : proposals_.front().evidence;
  }

  void add(Proposals more) {
    for (Proposal& proposal : more) {
      if (options_.format.empty() || proposal.reading.options.format == options_.format) {
        proposals_.push_back(std::move(proposal));
      }
    }
    std::ranges::stable_sort(proposals_, &Proposal::beats);
  }

  /// The binary formats come first, in order of their evidence. What fits one of them is no text.
  void collect_proposals() {
    for (const InputFormat& format : formats_) {
      if (best_evidence() < Evidence::records &&
          (options_.format.empty() || format.name == options_.format)) {
        add(format.propose(head_));
      }
    }
  }

  [[nodiscard]] Decision decision_for(const Reading& reading, bool detected = true) const {
    ReadOptions options = options_;
    options.format = reading.options.format;
    options.columns = reading.options.columns;
    return {options, spell_, detected};
  }

  [[nodiscard]] import::Trial try_reading(const Reading& reading, bool detected) const {
    return import::try_reading(choose_named("format", reading.options.format, formats_),
                               first_.text, decision_for(reading, detected));
  }

  /// Offers each reading that works on the first lines, unless a likelier one gives the same.
  [[nodiscard]] Doubt doubt_of(std::string reason) const {
    Doubt doubt{.reason = std::move(reason),
                .first_lines = lines_to_show(first_.text),
                .lines_counted = first_.whole ? 0 : first_.count};
    std::set<std::uint64_t> fingerprints;
    for (const Proposal& proposal : proposals_) {
      const import::Trial trial = try_reading(proposal.reading, false);
      if (trial.works() && fingerprints.insert(trial.fingerprint).second) {
        doubt.offers.push_back({proposal.reading, trial.counts});
      }
    }
    return doubt;
  }

  [[nodiscard]] Decision weigh(const Proposal& best) const {
    Decision decision = decision_for(best.reading);
    if (best.evidence == Evidence::possible) {
      throw refusal_for(doubt_of("it is in no known format, though some would read it"));
    }
    if (best.doubt.empty()) {
      return decision;
    }
    Doubt doubt = doubt_of(best.doubt);
    if (best.undecided && !doubt.offers.empty()) {
      throw refusal_for(std::move(doubt));
    }
    // A wrong line fails the reading and not the opening, so that a sweep goes on to other traces.
    if (const import::Trial trial = try_reading(best.reading, true); !trial.failure) {
      decision.doubt = std::move(doubt);
    } else if (!doubt.offers.empty()) {
      doubt.reason = trial.failure->what();
      decision.refusal = refusal_for(std::move(doubt));
    }
    return decision;
  }

  [[nodiscard]] UnclearTrace refusal_for(Doubt doubt) const {
    if (doubt.offers.empty()) {
      return refusal_as_unknown();
    }
    std::vector<std::string> choices;
    choices.reserve(doubt.offers.size());
    for (const Doubt::Offer& offer : doubt.offers) {
      choices.push_back(spell_(offer.reading.options));
    }
    UnclearTrace error(std::move(doubt));
    error.set_remedy(fmt::format("give {}", fmt::join(choices, ", or ")));
    return error;
  }

  [[nodiscard]] UnclearTrace refusal_as_unknown() const {
    const bool binary = is_binary(first_.text);
    UnclearTrace error(
        {.reason =
             binary ? "it is binary, and in no known format" : "it is empty, or in no known format",
         .first_lines = binary ? std::vector<std::string>() : lines_to_show(first_.text)});
    error.set_remedy(fmt::format("{} shows where it differs from {}", spell_({.format = "NAME"}),
                                 one_of(names_of(formats_))));
    return error;
  }

  std::string_view head_;
  std::span<const InputFormat> formats_;
  const ReadOptions& options_;
  Spelling spell_;
  Proposals proposals_;  // The best first.
  FirstLines first_;
};

}  // namespace

Decision decide(std::string_view head, std::span<const InputFormat> formats,
                const ReadOptions& options, Spelling spell) {
  refuse_foreign_file(head);
  if (!options.format.empty() && (options.format != "csv" || !options.columns.empty())) {
    return {options, spell};
  }
  return Detector(head, formats, options, spell).decide();
}

}  // namespace tessera

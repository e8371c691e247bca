// Making streams, and playing them through models.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "emulator/analysis/evaluator.h"
#include "emulator/trace/formats/formats.h"

namespace tessera::test {

using Pages = std::vector<PageNumber>;
using References = std::vector<Reference>;
using Misses = std::vector<bool>;

inline constexpr Fields all_fields{true, true, true, true};

References references_to(const Pages& pages);
/// Pages `first` to `first + count − 1`, `times` over.
Pages scan(PageNumber first, std::size_t count, std::size_t times = 1);

std::vector<Batch> batches_of(const References& references, Fields fields = all_fields,
                              std::size_t batch_size = Batch::capacity);

/// Whether each reference misses.
Misses play(const std::string& spec, const std::vector<Batch>& batches, Simd isa = best_simd());
Misses play(const std::string& spec, const References& references, Simd isa = best_simd(),
            std::size_t batch_size = Batch::capacity);
inline Misses play(const std::string& spec, const Pages& pages, Simd isa = best_simd()) {
  return play(spec, references_to(pages), isa);
}
std::uint64_t count(const Misses& misses);

/// What the evaluator makes of one stream.
Projection evaluate(const Request& request, const StreamInfo& stream, std::vector<Batch> batches);

/// Follows a design by the slots and evictions that it names. Returns what is wrong with its
/// account, or nothing if it hits exactly when the page is resident and stays within its size.
std::string audit(const std::string& spec, const Pages& pages, Simd isa = best_simd());

/// What the cache holds after each reference, going by the evictions that it names.
std::vector<std::set<PageNumber>> residents(const std::string& spec, const Pages& pages);

/// The pages of a `tessera gen` spec.
Pages generate(const std::string& spec);

struct Contents {
  TraceInfo info;
  std::vector<References> references;  ///< By stream.
  std::vector<std::vector<Event>> events;
};

/// Reads a whole trace from its bytes, handed over `block` at a time.
Contents read_trace(std::string_view bytes, std::size_t block = 1 << 20,
                    const ReadOptions& options = {});
Pages pages_of(const References& references);

}  // namespace tessera::test

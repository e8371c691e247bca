#pragma once

#include "userspace/capture/shadow/audit.h"

namespace tessera {

/// The heads of the target's stretches, or their tails: see bpf/exchange.h. Each is sampled in its
/// own way. This shares out its time among its bursts, and learns what kind of burst works there.
class Stratum {
 public:
  explicit Stratum(bool of_heads) : of_heads_(of_heads) {}

  [[nodiscard]] bool of_heads() const { return of_heads_; }
  /// Takes the target's time in it so far.
  void update(Seconds total) { total_ = std::max(total_, total); }
  /// Bursts that come in rounds share out the time since the round before.
  void set_in_rounds(bool in_rounds) { in_rounds_ = in_rounds; }
  /// The time that no burst stands for yet.
  [[nodiscard]] Seconds pending() const { return total_ - shared_out_; }
  /// The part of that since an order last went unmet. The target may have left this stratum for
  /// good.
  [[nodiscard]] Seconds urgency() const {
    return total_ - std::max(shared_out_, total_when_unmet_);
  }
  void order_went_unmet() { total_when_unmet_ = total_; }
  /// The time that proved bursts were drawn from.
  [[nodiscard]] Seconds verified() const {
    return drawn_.count() > 0 ? shared_out_ * (proved_ / drawn_) : Seconds();
  }

  /// Whether the code has lately rewritten its memory too fast for the shadow.
  [[nodiscard]] bool needs_holds() const { return trouble_ > trouble_for_holds(); }
  [[nodiscard]] Audit& audit() { return audit_; }
  /// The proof points worth taking, by the thread's running time.
  [[nodiscard]] Clock::duration first_point(bool hold) const;
  /// If the shadow `goes_far`, it has much longer than usual.
  [[nodiscard]] Clock::duration last_point(bool goes_far) const;

  void look_further() { reach_ = std::min<Clock::duration>(2 * reach_, std::chrono::seconds(1)); }

  /// The first call after an order is likelier to be one that slept. Passing over a random part of
  /// this much, which is several heads, evens that out.
  [[nodiscard]] Clock::duration spacing() const;

  /// Returns the time that a burst stands for, or nothing if it is not fit to count. For a head,
  /// `length` is its own and `usual` is that by which it was chosen.
  std::optional<Seconds> settle(const Proof& proof, Seconds length = {}, Seconds usual = {});
  /// `held_pages` were read while the thread was held, if it was.
  void learn(const Proof& proof, std::optional<std::uint64_t> held_pages);

 private:
  /// Heads also derail on what other threads write, which no hold prevents.
  [[nodiscard]] double trouble_for_holds() const { return of_heads_ ? 3.2 : 1.2; }

  Seconds draw(Seconds length, Seconds usual);

  bool of_heads_;
  bool in_rounds_ = false;
  Seconds total_{};
  Seconds shared_out_{};
  Seconds total_when_unmet_{};
  Seconds drawn_{};  // What all its bursts have stood for, and what the proved ones have.
  Seconds proved_{};
  Seconds unproved_{};  // Since the last burst that counted.
  Seconds mean_length_{};
  double mean_excess_ = 0;  // Of a head's length over the usual, as a ratio.
  std::uint64_t bursts_ = 0;
  double trouble_ = 0;
  Audit audit_;
  Clock::duration reach_ = std::chrono::milliseconds(1);
};

}  // namespace tessera

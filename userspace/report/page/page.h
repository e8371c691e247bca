// What an HTML page says and draws. The script in web/ lays it out, and knows nothing of caches.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "emulator/analysis/results/tally.h"
#include "userspace/report/layout/layout.h"

namespace tessera::page {

/// The last three are drawn on a logarithmic scale. A `percentile` q is given as 1 ÷ (1 − q).
enum class Unit : std::uint8_t { count, percent, slots, nanoseconds, percentile };

struct Axis {
  Axis(std::string text, Unit of = Unit::count) : label(std::move(text)), unit(of) {}

  std::string label;
  Unit unit;
};

struct Point {
  double x = 0;
  double y = 0;
  std::optional<Interval> interval;
};

/// A `level` has one point, and runs right across at its height.
enum class Stroke : std::uint8_t { marked, plain, level };

struct Series {
  std::string name;
  std::size_t style = 0;  ///< Picks its colour, marker and dashes.
  Stroke stroke = Stroke::marked;
  std::vector<Point> points;
  bool hidden = false;  ///< Until it is clicked in the legend.
};

/// An axis that runs along a stream, in references.
struct Timeline {
  std::uint64_t references = 0;
  std::uint64_t warmup = 0;
  std::uint64_t window = 1;
  std::vector<std::uint64_t> times;  ///< At which each window begins, if that is known.
};

struct Lines {
  static constexpr std::size_t most_series = 16;

  Axis x;
  Axis y;
  std::vector<Series> series;
  std::optional<Timeline> timeline;
};

struct Bar {
  std::string name;
  std::optional<double> value;
  std::string text;  ///< Stands beside it.
  std::optional<Interval> interval;
  bool muted = false;
};

struct Bars {
  Axis x;
  std::vector<Bar> bars;
};

struct Heat {
  struct Row {
    std::string first;
    std::string last;
    std::vector<std::uint64_t> counts;  ///< By window.
  };
  struct Band {
    std::string name;
    std::vector<Row> rows;
  };

  Axis x;
  Axis y;
  std::string noun;  ///< What the cells count.
  Timeline timeline;
  std::vector<Band> bands;
};

/// It may have any of its parts. One with nothing but a title and a basis is left out.
struct Panel {
  std::string title;
  std::variant<std::monostate, Lines, Bars, Heat> chart;
  Table table;
  std::vector<std::string> text;
  std::string basis;  ///< What it rests on, where that is less than everything. Saved with a chart.
  bool wide = false;
};

struct Section {
  std::string title;
  std::string fidelity;
  std::string conclusion;
  std::string method;   ///< How the data was obtained.
  std::string warning;  ///< What it lacks through mishap.
  std::vector<Panel> panels;
};

struct Page {
  std::string kind;
  std::string subject;  ///< The command or the trace.
  std::vector<std::string> facts;
  std::vector<Section> sections;
  bool abridged = false;  ///< Whether there were too many sections to make them all.
};

/// One file of under 5 MB that needs no other. Text stays text, and is cut where it is long. Panels
/// that do not fit are left out, and the page says so.
std::string render_html(const Page& page);

}  // namespace tessera::page

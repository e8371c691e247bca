#include "userspace/sweep/journal.h"

#include <fcntl.h>
#include <sys/file.h>

#include <array>
#include <optional>

#include "userspace/io/output_file.h"
#include "userspace/io/terminal.h"
#include "userspace/report/layout/json.h"

namespace tessera::sweep {
namespace {

namespace fs = std::filesystem;

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    throw SystemError(error.value(), "cannot create the folder '{}'", folder.string());
  }
}

/// The names within a sweep's folder can be foreseen, so a link there may have been planted.
void refuse_link(const fs::path& folder) {
  if (std::error_code ignored; fs::is_symlink(folder, ignored)) {
    throw Error("{} is a link, which a sweep does not follow; remove it", folder.string());
  }
}

void make_inner_folder(const fs::path& folder) {
  refuse_link(folder);
  make_folder(folder);
}

/// Nothing if it is gone, as when another task has found it damaged.
std::optional<std::string> read_entry(const fs::path& path) {
  const Fd file(open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  if (!file && errno == ENOENT) {
    return std::nullopt;
  }
  std::string text;
  std::array<char, 4096> block{};
  for (;;) {
    const ssize_t size =
        file ? retry([&] { return read(file.get(), block.data(), block.size()); }) : -1;
    if (size < 0) {
      throw SystemError(errno, "cannot read the finished work in {}", path.string());
    }
    if (size == 0) {
      return text;
    }
    text.append(block.data(), size);
  }
}

void merge(const std::string& text, Findings& findings) {
  const Json entry = Json::parse(text);
  findings.stats.references = entry.at("references");
  findings.stats.distinct_pages = entry.at("distinct_pages");
  findings.stats.lost = entry.at("lost");
  findings.filtered = entry.at("filtered");
  findings.truncated = entry.at("truncated");
  for (const auto& [spec, misses] : entry.at("misses").items()) {
    findings.misses[spec] = misses;
  }
  for (const auto& [spec, pages] : entry.at("pages_fetched").items()) {
    findings.pages_fetched[spec] = pages;
  }
}

}  // namespace

Journal::Journal(const std::string& folder) {
  make_folder(folder);
  folder_ = fs::canonical(folder);
  make_inner_folder(folder_ / "done");
}

void Journal::take_charge() {
  const fs::path path = folder_ / "done" / "lock";
  lock_ = Fd(open(path.c_str(), O_CREAT | O_RDWR | O_NOFOLLOW | O_CLOEXEC, OutputFile::usual_mode));
  if (!lock_) {
    throw SystemError(errno, "cannot write in {}", folder_.string());
  }
  // Some cluster file systems have no locks. Two sweeps would then only repeat each other's work.
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw Error("another sweep is running in {}; wait for it, or choose another -o",
                folder_.string());
  }
}

fs::path Journal::new_submission() const {
  make_inner_folder(folder_ / "slurm");
  for (unsigned number = 1;; ++number) {
    fs::path folder = folder_ / "slurm" / std::to_string(number);
    if (!fs::is_symlink(folder) && fs::create_directory(folder)) {
      return folder;
    }
  }
}

fs::path Journal::folder_of(const Subject& subject) const {
  return folder_ / "done" / subject.fingerprint;
}

// A file is named by the digest of its content, which shows any damage.
void Journal::read_into(Plan& plan) {
  for (Subject& subject : plan.subjects) {
    std::error_code absent;
    refuse_link(folder_of(subject));
    for (const auto& entry : fs::directory_iterator(folder_of(subject), absent)) {
      const fs::path& file = entry.path();
      if (file.extension() != ".json" || read_.contains(file)) {
        continue;
      }
      const std::optional<std::string> text = read_entry(file);
      if (!text) {
        continue;
      }
      if (file.stem() == digest(*text)) {
        merge(*text, subject.findings);
        read_.insert(file);
      } else {
        say(fmt::format("{} is damaged, so its work will be done again", file.string()));
        fs::remove(file, absent);
      }
    }
  }
}

void Journal::record(const Subject& subject, const Findings& findings) const {
  const std::string text = json_document({{"references", findings.stats.references},
                                          {"distinct_pages", findings.stats.distinct_pages},
                                          {"lost", findings.stats.lost},
                                          {"filtered", findings.filtered},
                                          {"truncated", findings.truncated},
                                          {"misses", findings.misses},
                                          {"pages_fetched", findings.pages_fetched}});
  make_inner_folder(folder_of(subject));
  OutputFile file(folder_of(subject) / (digest(text) + ".json"), OutputFile::NamedBy::tessera);
  file.write(text);
  file.publish();
}

}  // namespace tessera::sweep

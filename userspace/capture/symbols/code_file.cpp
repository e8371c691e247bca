#include "userspace/capture/symbols/code_file.h"

#include <dwarf.h>
#include <fcntl.h>
#include <gelf.h>
#include <sys/stat.h>

#include <cstring>
#include <memory>
#include <set>
#include <vector>

#include "userspace/capture/symbols/demangle.h"
#include "userspace/capture/symbols/go_table.h"
#include "userspace/capture/symbols/value_at.h"

namespace tessera {
namespace {

constexpr std::uint64_t largest_function = 1 << 20;

class FunctionFinder {
 public:
  explicit FunctionFinder(const Fd& fd) : elf_(open(fd), elf_end) {}

  std::map<std::uint64_t, CodeFile::Span> find() {
    GElf_Ehdr header{};
    std::size_t count = 0;
    if (gelf_getehdr(elf_.get(), &header) == nullptr || header.e_machine != EM_X86_64 ||
        header.e_ident[EI_CLASS] != ELFCLASS64 || elf_getphdrnum(elf_.get(), &count) != 0) {
      return {};
    }
    for (GElf_Phdr segment{}; segments_.size() < count; segments_.push_back(segment)) {
      gelf_getphdr(elf_.get(), static_cast<int>(segments_.size()), &segment);
    }
    for (const GElf_Phdr& segment : segments_) {
      if (segment.p_type == PT_GNU_EH_FRAME) {
        add_unwind_table(segment.p_vaddr);
      }
    }
    for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf_.get(), section)) != nullptr;) {
      add_symbols(section);
      add_go_table(section);
    }
    mark_restartable();
    return std::move(functions_);
  }

 private:
  static Elf* open(const Fd& fd) {
    elf_version(EV_CURRENT);
    // Not mapped: a file that shrank meanwhile would raise SIGBUS.
    return elf_begin(fd.get(), ELF_C_READ, nullptr);
  }

  [[nodiscard]] const GElf_Phdr* loaded_at(std::uint64_t address) const {
    for (const GElf_Phdr& segment : segments_) {
      if (segment.p_type == PT_LOAD && address - segment.p_vaddr < segment.p_filesz) {
        return &segment;
      }
    }
    return nullptr;
  }

  /// From `address` to the end of its segment.
  std::string_view bytes_from(std::uint64_t address) {
    const GElf_Phdr* segment = loaded_at(address);
    if (segment == nullptr) {
      return {};
    }
    const std::uint64_t skipped = address - segment->p_vaddr;
    const Elf_Data* data =
        elf_getdata_rawchunk(elf_.get(), static_cast<std::int64_t>(segment->p_offset + skipped),
                             segment->p_filesz - skipped, ELF_T_BYTE);
    return data == nullptr ? "" : std::string_view(static_cast<char*>(data->d_buf), data->d_size);
  }

  /// .eh_frame_hdr lists each function with its entry in .eh_frame, and that gives its length.
  /// Only the 4-byte encodings that linkers use are understood.
  void add_unwind_table(std::uint64_t address) {
    struct Header {
      std::uint8_t version, frames_encoding, count_encoding, table_encoding;
      std::int32_t frames;
      std::uint32_t count;
    };
    struct Row {
      std::int32_t function, entry;
    };
    struct Entry {
      std::uint32_t length, parent;
      std::int32_t function;
      std::uint32_t size;
    };
    const std::string_view table = bytes_from(address);
    const auto header = value_at<Header>(table, 0);
    if (!header || header->frames_encoding != (DW_EH_PE_pcrel | DW_EH_PE_sdata4) ||
        header->count_encoding != DW_EH_PE_udata4 ||
        header->table_encoding != (DW_EH_PE_datarel | DW_EH_PE_sdata4)) {
      return;
    }
    const std::uint64_t frames_address = address + offsetof(Header, frames) + header->frames;
    const std::string_view frames = bytes_from(frames_address);
    for (std::uint64_t i = 0; i < header->count; ++i) {
      const auto row = value_at<Row>(table, sizeof(Header) + i * sizeof(Row));
      if (!row) {
        return;
      }
      const std::uint64_t start = address + row->function;
      const std::uint64_t entry_address = address + row->entry;
      const auto entry = value_at<Entry>(frames, entry_address - frames_address);
      // The two agree on the start only if the entry is encoded as assumed.
      if (entry && entry_address + offsetof(Entry, function) + entry->function == start &&
          starts_on_an_instruction(
              frames, entry_address + offsetof(Entry, parent) - entry->parent - frames_address)) {
        add(start, entry->size, nullptr);
      }
    }
  }

  /// The entry of a signal trampoline starts a byte early, for the sake of unwinders. glibc's then
  /// decodes cleanly as other instructions, and a probe on one of those breaks every sigreturn.
  /// Such an entry has an S among the letters that follow its parent's length, id and version.
  static bool starts_on_an_instruction(std::string_view frames, std::uint64_t parent) {
    constexpr std::size_t before_letters = 9;
    if (parent >= frames.size() || frames.size() - parent <= before_letters) {
      return false;
    }
    const std::string_view rest = frames.substr(parent + before_letters);
    return rest.substr(0, rest.find('\0')).find('S') == std::string_view::npos;
  }

  void add_symbols(Elf_Scn* section) {
    GElf_Shdr header{};
    if (gelf_getshdr(section, &header) == nullptr ||
        (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM)) {
      return;
    }
    Elf_Data* data = elf_getdata(section, nullptr);
    GElf_Sym symbol{};
    for (int i = 0; gelf_getsym(data, i, &symbol) != nullptr; ++i) {
      if (GELF_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_shndx != SHN_UNDEF) {
        add(symbol.st_value, symbol.st_size,
            elf_strptr(elf_.get(), header.sh_link, symbol.st_name));
      }
    }
  }

  /// Its header, if that is how the section's name ends.
  std::optional<GElf_Shdr> section_called(std::string_view ending, Elf_Scn* section) {
    GElf_Shdr header{};
    std::size_t names = 0;
    elf_getshdrstrndx(elf_.get(), &names);
    const char* name = gelf_getshdr(section, &header) == nullptr
                           ? nullptr
                           : elf_strptr(elf_.get(), names, header.sh_name);
    return name != nullptr && std::string_view(name).ends_with(ending) ? std::optional(header)
                                                                       : std::nullopt;
  }

  /// The words of a section: as they are in the file, and as relocations would set them.
  std::set<std::uint64_t> addresses_in(const GElf_Shdr& table) {
    std::set<std::uint64_t> addresses;
    const std::string_view words = bytes_from(table.sh_addr).substr(0, table.sh_size);
    for (std::size_t at = 0; const auto word = value_at<std::uint64_t>(words, at);
         at += sizeof *word) {
      addresses.insert(*word);
    }
    GElf_Shdr header{};
    for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf_.get(), section)) != nullptr;) {
      const bool relocates =
          gelf_getshdr(section, &header) != nullptr && header.sh_type == SHT_RELA;
      Elf_Data* data = relocates ? elf_getdata(section, nullptr) : nullptr;
      GElf_Rela relocation{};
      for (int i = 0; gelf_getrela(data, i, &relocation) != nullptr; ++i) {
        if (relocation.r_offset - table.sh_addr < table.sh_size) {
          addresses.insert(relocation.r_addend);
        }
      }
    }
    return addresses;
  }

  /// By convention, as in TCMalloc and librseq, one section describes all the critical sections.
  void mark_restartable() {
    std::optional<GElf_Shdr> table;
    for (Elf_Scn* section = nullptr;
         !table && (section = elf_nextscn(elf_.get(), section)) != nullptr;) {
      table = section_called("__rseq_cs", section);
    }
    const std::set<std::uint64_t> addresses =
        table ? addresses_in(*table) : std::set<std::uint64_t>();
    for (auto& [offset, span] : functions_) {
      const auto next = addresses.lower_bound(span.address);
      span.is_restartable = next != addresses.end() && *next - span.address < span.size;
    }
  }

  void add_go_table(Elf_Scn* section) {
    if (const auto header = section_called(".gopclntab", section)) {
      for (const GoFunction& function : go_functions(bytes_from(header->sh_addr))) {
        add(function.address, function.size, function.name.c_str());
      }
    }
  }

  void add(std::uint64_t address, std::uint64_t size, const char* symbol) {
    const GElf_Phdr* segment = loaded_at(address);
    if (segment == nullptr || (segment->p_flags & PF_X) == 0 || size == 0 ||
        size > largest_function) {
      return;
    }
    const std::uint64_t offset = address - segment->p_vaddr + segment->p_offset;
    std::string& name =
        functions_.try_emplace(offset, CodeFile::Span{size, address}).first->second.symbol;
    // Of several names for one function, the shortest is usually the public one.
    if (symbol != nullptr && (name.empty() || std::strlen(symbol) < name.size())) {
      name = symbol;
    }
  }

  std::unique_ptr<Elf, decltype(&elf_end)> elf_;
  std::vector<GElf_Phdr> segments_;
  std::map<std::uint64_t, CodeFile::Span> functions_;
};

}  // namespace

CodeFile::CodeFile(Fd fd, std::string name)
    : fd_(std::move(fd)), name_(std::move(name)), functions_(FunctionFinder(fd_).find()) {}

std::optional<Function> CodeFile::function_at(std::uint64_t offset) const {
  const auto after = functions_.upper_bound(offset);
  if (after == functions_.begin()) {
    return std::nullopt;
  }
  const auto& [start, span] = *std::prev(after);
  if (offset - start >= span.size) {
    return std::nullopt;
  }
  return Function{
      start,
      static_cast<std::uint32_t>(span.size),
      span.symbol.empty() ? fmt::format("{}+{:#x}", name_, span.address) : demangled(span.symbol),
      span.address,
      !span.symbol.empty(),
      span.is_restartable};
}

std::string CodeFile::code_of(const Function& function) const {
  return read_bytes(fd_, function.offset, function.size);
}

Fd open_if_regular(const std::string& path) {
  const Fd found(open(path.c_str(), O_PATH | O_CLOEXEC));
  struct stat status {};
  const bool regular = fstat(found.get(), &status) == 0 && S_ISREG(status.st_mode);
  return Fd(regular ? open(found.path().c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1);
}

std::string read_bytes(const Fd& fd, std::uint64_t offset, std::size_t size) {
  std::string bytes(size, '\0');
  const ssize_t done = pread(fd.get(), bytes.data(), size, static_cast<off_t>(offset));
  return done == std::ssize(bytes) ? bytes : "";
}

}  // namespace tessera

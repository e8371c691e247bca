// A shadow reads its target, and leaves it exactly as it was.
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "tests/userspace/capture/engine/own_process.h"
#include "userspace/capture/process/helper.h"
#include "userspace/capture/process/messages.h"
#include "userspace/capture/shadow/engine/regions.h"
#include "userspace/capture/shadow/engine/shadow_process.h"

using namespace tessera;
using namespace tessera::test;

namespace {

constexpr int resident_bit = 63;
constexpr int exclusive_bit = 56;
constexpr std::initializer_list<std::uint8_t> increment{0x48, 0xff, 0x06, 0x48,
                                                        0x8b, 0x06};  // inc [rsi]; mov rax, [rsi]

std::uint64_t pagemap_entry(std::uint64_t address) {
  std::uint64_t entry = 0;
  REQUIRE(pread(TargetFiles(getpid()).pagemap.get(), &entry, 8, address / 4096 * 8) == 8);
  return entry;
}

bool pagemap_has(std::uint64_t address, int bit) {
  return (pagemap_entry(address) >> bit & 1) != 0;
}

Window increment_in_shadow(std::uint64_t address) {
  const Scene scene(increment);
  return OwnShadow().follow(scene.thread({{gpr::rsi, address}}));
}

}  // namespace

TEST_CASE("a shadow takes fresh memory for zeros, and does not fault it in", "[guest]") {
  const MemoryMap fresh(4096, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  const std::uint64_t address = address_of(fresh.bytes().data());
  CHECK(increment_in_shadow(address).last_registers.general[gpr::rax] == 1);
  CHECK_FALSE(pagemap_has(address, resident_bit));
}

TEST_CASE("a page of a file that the target has not touched ends the window", "[guest]") {
  const Fd file(memfd_create("data", MFD_CLOEXEC));
  REQUIRE(pwrite(file.get(), "\7", 1, 0) == 1);
  const MemoryMap mapped(4096, PROT_READ | PROT_WRITE, GENERATE(MAP_PRIVATE, MAP_SHARED), file);
  const std::uint64_t address = address_of(mapped.bytes().data());
  CHECK(increment_in_shadow(address).ending == Ending::absent_page);
  CHECK_FALSE(pagemap_has(address, resident_bit));
  CHECK(mapped.as<volatile char>() == 7);
  CHECK(increment_in_shadow(address).last_registers.general[gpr::rax] == 8);
  CHECK(mapped.as<volatile char>() == 7);
}

TEST_CASE("reading ahead stops at a page that is not resident", "[guest]") {
  // again: add rax, [rsi]; add rsi, rdx; loop again
  const Scene scene({0x48, 0x03, 0x06, 0x48, 0x01, 0xd6, 0xe2, 0xf8});
  for (std::size_t page = 0; page < 40; ++page) {
    scene.word(page) = page;
  }
  REQUIRE(madvise(&scene.word(20), 4096, MADV_DONTNEED) == 0);
  const Window window = OwnShadow().follow(
      scene.thread({{gpr::rsi, scene.data()}, {gpr::rdx, 4096}, {gpr::rcx, 40}}));
  CHECK(window.last_registers.general[gpr::rax] == 39 * 40 / 2 - 20);
  CHECK_FALSE(pagemap_has(scene.data(20), resident_bit));
}

TEST_CASE("a shadow raises no event on a userfaultfd", "[guest]") {
  const Fd faults(syscall(SYS_userfaultfd, O_CLOEXEC | O_NONBLOCK));
  SKIP_UNLESS(faults, "userfaultfd", "userfaultfd is not allowed here");
  const MemoryMap watched(4096, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  const std::uint64_t address = address_of(watched.bytes().data());
  uffdio_api api{.api = UFFD_API};
  uffdio_register range{.range = {address, 4096}, .mode = UFFDIO_REGISTER_MODE_MISSING};
  REQUIRE(ioctl(faults.get(), UFFDIO_API, &api) == 0);
  REQUIRE(ioctl(faults.get(), UFFDIO_REGISTER, &range) == 0);
  CHECK(increment_in_shadow(address).ending == Ending::system_call);
  CHECK_FALSE(becomes_readable(faults.get(), {}));
  CHECK_FALSE(pagemap_has(address, resident_bit));
}

TEST_CASE("a page that is shared copy-on-write stays shared", "[guest]") {
  const MemoryMap page(4096, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  const std::uint64_t address = address_of(page.bytes().data());
  page.as<std::uint64_t>() = 41;
  REQUIRE(pagemap_has(address, exclusive_bit));
  const Helper sharer("sharer",
                      [](const Fd& channel) { becomes_readable(channel.get(), ample_time); });
  CHECK(increment_in_shadow(address).last_registers.general[gpr::rax] == 42);
  CHECK_FALSE(pagemap_has(address, exclusive_bit));
}

TEST_CASE("a shadow's pagemap gives no physical addresses", "[guest]") {
  const Scene scene;
  CHECK(pagemap_has(scene.data(), resident_bit));
  CHECK(pagemap_entry(scene.data()) % (1ULL << 55) == 0);
}

TEST_CASE("the pagemap calls no page of a mapping of raw frames resident", "[guest]") {
  // So it is for a device's registers. The vDSO's data is the one such mapping that every process
  // has.
  REQUIRE(time(nullptr) > 0);
  const std::vector<Mapping> mappings = mappings_of(getpid());
  const auto data = std::ranges::find(mappings, "[vvar]", &Mapping::path);
  REQUIRE(data != mappings.end());
  const std::string details = read_file("/proc/self/smaps");
  const std::size_t flags = details.find("VmFlags:", details.find("[vvar]"));
  SKIP_UNLESS(
      details.substr(flags, details.find('\n', flags) - flags).find(" pf") != std::string::npos,
      "vvar", "this kernel maps the vDSO's data as ordinary pages");
  for (std::uint64_t address = data->start; address < data->end; address += 4096) {
    CHECK_FALSE(pagemap_has(address, resident_bit));
  }
}

TEST_CASE("mappings of devices are known by their names") {
  using Kind = shadow_protocol::Region::Kind;
  const auto kind_of = [](const char* path, const char* permissions) {
    return regions_of({{.start = 4096, .end = 8192, .path = path, .permissions = permissions}})
        .at(0)
        .kind;
  };
  for (const char* path :
       {"/dev/mem", "/dev/dri/card0", "/sys/devices/pci0000:00/0000:00:01.0/resource0",
        "anon_inode:[vfio-device]", "/dmabuf:", "[vsyscall]"}) {
    CHECK(kind_of(path, "rw-s") == Kind::device);
  }
  for (const char* path :
       {"/dev/zero (deleted)", "/dev/shm/PostgreSQL.1", "/SYSV0052e2c1 (deleted)", "/memfd:x"}) {
    CHECK(kind_of(path, "rw-s") == Kind::changing);
  }
  CHECK(kind_of("/usr/lib/libc.so.6", "r-xp") == Kind::constant);
  CHECK(kind_of("[heap]", "rw-p") == Kind::anonymous);
}

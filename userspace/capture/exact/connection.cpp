#include "userspace/capture/exact/connection.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <array>
#include <cstdlib>

#include "userspace/capture/process/messages.h"
#include "userspace/io/output_file.h"

namespace tessera {
namespace {

constexpr std::size_t ring_size = sizeof(tsr_record) * TSR_BLOCKS * TSR_BLOCK_RECORDS;

}  // namespace

Listener::Listener() : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_un address{.sun_family = AF_UNIX};
  const std::string_view name = "/tessera-XXXXXX";
  const std::string chosen = temporary_folder();
  // A socket's path is short, and must still lead there after the command has changed folder.
  const bool usable = chosen[0] == '/' && chosen.size() + 2 * name.size() < sizeof address.sun_path;
  folder_ = (usable ? chosen : "/tmp") + std::string(name);
  if (mkdtemp(folder_.data()) == nullptr) {
    throw SystemError(errno, "cannot create {}", folder_);
  }
  path_ = folder_ + "/socket";
  path_.copy(static_cast<char*>(address.sun_path), path_.size());
  if (bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 ||
      listen(socket_.get(), SOMAXCONN) != 0) {
    const int failure = errno;
    rmdir(folder_.c_str());
    throw SystemError(failure, "cannot listen on {}", path_);
  }
}

Listener::~Listener() {
  unlink(path_.c_str());
  rmdir(folder_.c_str());
}

// The folder stays ours, so that nothing in it can be swapped for a link.
void Listener::admit(uid_t user) const {
  if (chmod(path_.c_str(), S_IRUSR | S_IWUSR) != 0 || chown(path_.c_str(), user, -1) != 0 ||
      chmod(folder_.c_str(), S_IRWXU | S_IXGRP | S_IXOTH) != 0) {
    throw SystemError(errno, "cannot give {} to user {}", path_, user);
  }
}

Connection::Connection(const Listener& listener)
    : socket_(retry([&] { return accept4(listener.fd(), nullptr, nullptr, SOCK_CLOEXEC); })) {
  ucred peer{};
  socklen_t size = sizeof peer;
  if (!socket_ || getsockopt(socket_.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) {
    throw SystemError(errno, "cannot hear from a traced process");
  }
  process_ = peer.pid;

  const Fd memory(memfd_create("tessera", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  void* start = MAP_FAILED;
  if (ftruncate(memory.get(), ring_size) == 0 &&
      fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK) == 0) {
    start = mmap(nullptr, ring_size, PROT_READ, MAP_SHARED, memory.get(), 0);
  }
  if (start == MAP_FAILED) {
    throw SystemError(errno, "cannot share memory with process {}", process_);
  }
  ring_.reset(start, [](void* mapped) { munmap(mapped, ring_size); });
  send_message(socket_, std::array<std::byte, 1>{}, memory);  // If it has gone, `receive` tells.
}

std::optional<std::span<const tsr_record>> Connection::receive() {
  tsr_message message{};
  if (retry([&] { return recv(socket_.get(), &message, sizeof message, MSG_DONTWAIT); }) !=
          sizeof message ||
      message.records > TSR_BLOCK_RECORDS) {
    return std::nullopt;
  }
  leaving_ = message.leaving != 0;
  const std::size_t first = blocks_++ % TSR_BLOCKS * TSR_BLOCK_RECORDS;
  return std::span(static_cast<const tsr_record*>(ring_.get()) + first, message.records);
}

void Connection::release() { send(socket_.get(), "", 1, MSG_NOSIGNAL | MSG_DONTWAIT); }

}  // namespace tessera

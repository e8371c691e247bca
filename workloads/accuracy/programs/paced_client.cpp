// Sends GETs to redis on a fixed schedule, whether or not the earlier ones have been answered, so
// that a stall is charged to every request that it delays. At the end of its standard input it
// prints each request's scheduled start and its latency, in nanoseconds of the monotonic clock.
// Usage: paced_client SOCKET REQUESTS_A_SECOND KEYS VALUE_BYTES
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>

namespace {

constexpr std::int64_t second = 1'000'000'000;

std::int64_t now() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

int connect_to(const std::string& path) {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const int server = socket(AF_UNIX, SOCK_STREAM, 0);
  if (connect(server, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    throw std::runtime_error("cannot connect to " + path);
  }
  return server;
}

void ask(int server, std::uint64_t key) {
  const std::string name = "key:" + std::to_string(key);
  const std::string request =
      "*2\r\n$3\r\nGET\r\n$" + std::to_string(name.size()) + "\r\n" + name + "\r\n";
  if (write(server, request.data(), request.size()) != std::ssize(request)) {
    throw std::runtime_error("cannot send a request");
  }
}

void run(int server, std::int64_t gap, std::uint64_t keys, std::size_t value_bytes) {
  const std::string header = "$" + std::to_string(value_bytes) + "\r\n";
  const std::size_t reply_bytes = header.size() + value_bytes + 2;
  std::mt19937_64 random(1);
  std::deque<std::int64_t> latencies;
  std::string replies;
  std::array<char, 4096> buffer{};
  const std::int64_t start = now();
  const auto due = [&](std::int64_t request) { return start + request * gap; };

  bool sending = true;
  for (std::int64_t sent = 0; sending || std::ssize(latencies) < sent;) {
    if (sending && due(sent) <= now()) {
      ask(server, random() % keys);
      ++sent;
    }
    std::array<pollfd, 2> waits{{{server, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
    const std::int64_t pause = std::max<std::int64_t>(due(sent) - now(), 0);
    const timespec timeout{pause / second, pause % second};
    ppoll(waits.data(), sending ? 2 : 1, sending ? &timeout : nullptr, nullptr);
    sending = sending && waits[1].revents == 0;
    if (waits[0].revents != 0) {
      const ssize_t count = read(server, buffer.data(), buffer.size());
      if (count <= 0) {
        throw std::runtime_error("the server hung up");
      }
      replies.append(buffer.data(), count);
    }
    for (; replies.size() >= reply_bytes; replies.erase(0, reply_bytes)) {
      if (!replies.starts_with(header)) {
        throw std::runtime_error("a key is missing, or its value has another size");
      }
      latencies.push_back(now() - due(std::ssize(latencies)));
    }
  }
  for (std::int64_t request = 0; request < std::ssize(latencies); ++request) {
    std::cout << due(request) << ' ' << latencies[request] << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 5) {
    std::cerr << "Usage: paced_client SOCKET REQUESTS_A_SECOND KEYS VALUE_BYTES\n";
    return 2;
  }
  // By default a timer may fire 50 microseconds late, which would count as latency.
  prctl(PR_SET_TIMERSLACK, 1UL);
  try {
    run(connect_to(argv[1]), second / std::stoll(argv[2]), std::stoull(argv[3]),
        std::stoull(argv[4]));
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "paced_client: " << error.what() << '\n';
    return 1;
  }
}

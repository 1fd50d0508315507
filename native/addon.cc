// Every Node-API call of the addon. src/backend/native/addon.ts documents each function.
//
// JavaScript names regions, shares, tasks and inflaters by number. A number that names nothing is an
// error, never a stray pointer.
#include <fcntl.h>
#include <node_api.h>

#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "pool.h"

namespace packlens {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

void check(napi_status status) { require(status == napi_ok, "packlens addon: a Node-API call failed"); }

template <typename T>
struct Table {
  std::vector<std::shared_ptr<T>> items{nullptr};  // number 0 is never given out
  std::vector<size_t> unused;

  size_t add(std::shared_ptr<T> item) {
    if (unused.empty()) {
      items.push_back(std::move(item));
      return items.size() - 1;
    }
    const size_t number = unused.back();
    unused.pop_back();
    items[number] = std::move(item);
    return number;
  }

  const std::shared_ptr<T>& at(size_t number) const {
    require(number < items.size() && items[number], "packlens addon: unknown handle");
    return items[number];
  }

  std::shared_ptr<T> take(size_t number) {
    std::shared_ptr<T> item = at(number);
    items[number] = nullptr;
    unused.push_back(number);
    return item;
  }
};

// The bytes of blocks that were lent and released, and wait to be collected; and what all threads have
// claimed.
std::atomic<size_t> uncollected_bytes{0}, claimed_bytes{0};

// A view's hold on its region. Its finalizer may run long after a release, which for a file must unmap at
// once.
struct Loan {
  std::shared_ptr<Region> region;
  bool is_uncollected = false;

  ~Loan() {
    if (is_uncollected) uncollected_bytes -= region->size();
  }
};

// One for each thread that loads the addon. It dies with that thread's environment.
struct State {
  Table<Region> regions;
  std::vector<std::weak_ptr<Loan>> loans;  // by the region's number
  Table<Inflater> inflaters;
  Table<Task> tasks;
  Table<Share> shares;
  Workspace workspace;
  OpList list;
  double* numbers = nullptr;
  uint8_t* peeked = nullptr;
  size_t claimed = 0;
  napi_threadsafe_function listener = nullptr;

  // A share that is cancelled calls the listener no more.
  void cancel_shares() {
    for (const auto& share : shares.items) {
      if (share) share->cancel();
    }
  }

  ~State() {
    cancel_shares();
    claimed_bytes -= claimed;
  }
};

struct Call {
  napi_env env;
  State& state;
  const napi_value* args;

  size_t size(int index, size_t limit = SIZE_MAX) const {
    double value;
    size_t result;
    check(napi_get_value_double(env, args[index], &value));
    require(to_size(value, limit, result), "packlens addon: a number is out of range");
    return result;
  }

  template <typename T>
  T* array(int index, napi_typedarray_type expected, size_t& length) const {
    napi_typedarray_type type;
    void* data;
    check(napi_get_typedarray_info(env, args[index], &type, &length, &data, nullptr, nullptr));
    require(type == expected, "packlens addon: wrong kind of array");
    return static_cast<T*>(data);
  }

  Space bytes(int index) const {
    Space space;
    space.data = array<uint8_t>(index, napi_uint8_array, space.size);
    return space;
  }

  double* fields(int index, size_t count) const {
    size_t length;
    double* data = array<double>(index, napi_float64_array, length);
    require(count <= length / kFields, "packlens addon: more operations than fields");
    return data;
  }

  napi_value number(double value) const {
    napi_value result;
    check(napi_create_double(env, value, &result));
    return result;
  }

  napi_value region_or_errno(std::shared_ptr<Region> region) const {
    return region ? number(state.regions.add(std::move(region))) : number(-errno);
  }
};

napi_value connect(Call& call) {
  size_t length;
  double* numbers = call.array<double>(0, napi_float64_array, length);
  const Space peeked = call.bytes(1);
  require(length >= 2 && peeked.size >= kPeekBytes, "packlens addon: the shared arrays are too small");
  for (int index : {0, 1}) {
    napi_ref keeps_alive;
    check(napi_create_reference(call.env, call.args[index], 1, &keeps_alive));
  }
  call.state.numbers = numbers;
  call.state.peeked = peeked.data;
  return nullptr;
}

napi_value map_file(Call& call) {
  return call.region_or_errno(Region::map_file(static_cast<int>(call.size(0, INT32_MAX)), call.size(1)));
}

napi_value read_file(Call& call) {
  return call.region_or_errno(Region::read_file(static_cast<int>(call.size(0, INT32_MAX)), call.size(1)));
}

napi_value allocate(Call& call) { return call.region_or_errno(Region::allocate(call.size(0))); }

napi_value view(Call& call) {
  const size_t number = call.size(0);
  auto loan = std::make_shared<Loan>(Loan{call.state.regions.at(number)});
  if (call.state.loans.size() <= number) call.state.loans.resize(number + 1);
  call.state.loans[number] = loan;
  const auto end_loan = [](napi_env, void*, void* hint) { delete static_cast<std::shared_ptr<Loan>*>(hint); };
  napi_value buffer;
  const napi_status status =
      napi_create_external_arraybuffer(call.env, loan->region->data(), loan->region->size(), end_loan,
                                       new std::shared_ptr<Loan>(loan), &buffer);
  require(status == napi_ok, "this runtime refuses external buffers");
  return buffer;
}

napi_value release(Call& call) {
  const size_t number = call.size(0);
  call.state.regions.take(number);
  if (number >= call.state.loans.size()) return nullptr;
  const std::shared_ptr<Loan> loan = call.state.loans[number].lock();
  call.state.loans[number].reset();
  if (!loan) return nullptr;
  // Unless this very buffer is detached here, something may still see the bytes: the loan then lasts.
  void* data = nullptr;
  if (napi_get_arraybuffer_info(call.env, call.args[1], &data, nullptr) == napi_ok &&
      data == loan->region->data() && napi_detach_arraybuffer(call.env, call.args[1]) == napi_ok) {
    loan->region.reset();
  } else {
    loan->is_uncollected = true;
    uncollected_bytes += loan->region->size();
  }
  return nullptr;
}

napi_value uncollected(Call& call) { return call.number(static_cast<double>(uncollected_bytes)); }

// Now, and after each of the next few collections. One is not enough: V8 frees the memory of Buffers on
// another thread, which may not be done by the time that a finalizer runs.
void trim_repeatedly(napi_env env, void*, void* collections) {
  trim_heap();
  const auto left = reinterpret_cast<uintptr_t>(collections);
  napi_value garbage;
  if (left > 0)
    napi_create_external(env, nullptr, trim_repeatedly, reinterpret_cast<void*>(left - 1), &garbage);
}

// Once nearly all of the budget was claimed and nearly none is, the garbage of that load is worth returning.
void trim_after_load(napi_env env, size_t claimed) {
  constexpr size_t kLoaded = 192 << 20, kIdle = 1 << 20, kCollections = 3;
  static std::atomic<bool> was_loaded{false};
  if (claimed >= kLoaded) was_loaded = true;
  if (claimed > kIdle || !was_loaded.exchange(false)) return;
  trim_repeatedly(env, nullptr, reinterpret_cast<void*>(kCollections));
}

napi_value claim(Call& call) {
  const size_t bytes = call.size(0);
  const size_t total = claimed_bytes += bytes - call.state.claimed;
  call.state.claimed = bytes;
  trim_after_load(call.env, total);
  return call.number(static_cast<double>(total - bytes));
}

napi_value peek(Call& call) {
  State& state = call.state;
  size_t number, offset;
  require(state.numbers && to_size(state.numbers[0], SIZE_MAX, number), "packlens addon: unknown handle");
  const Region& region = *state.regions.at(number);
  require(to_size(state.numbers[1], region.size(), offset), "packlens addon: a number is out of range");
  if (region.size() - offset >= kPeekBytes) std::memcpy(state.peeked, region.data() + offset, kPeekBytes);
  else std::memcpy(state.peeked, region.data() + offset, region.size() - offset);
  state.numbers[0] = region.intact();
  return nullptr;
}

napi_value evict(Call& call) {
  const Region& region = *call.state.regions.at(call.size(0));
  const size_t offset = call.size(1, region.size());
  region.evict(offset, call.size(2, region.size() - offset));
  return nullptr;
}

napi_value widen_pipe([[maybe_unused]] Call& call) {
#ifdef F_SETPIPE_SZ
  const auto fd = static_cast<int>(call.size(0, INT32_MAX)),
             bytes = static_cast<int>(call.size(1, INT32_MAX));
  const int now = fcntl(fd, F_GETPIPE_SZ);
  if (now > 0 && now < bytes) fcntl(fd, F_SETPIPE_SZ, bytes);
#endif
  return nullptr;
}

napi_value run(Call& call) {
  const size_t count = call.size(1);
  double* fields = call.fields(0, count);
  call.state.list.load(fields, count, call.state.regions.items, call.bytes(2));
  call.state.list.run(call.state.workspace);
  return call.number(call.state.list.finish(fields));
}

napi_value open_share(Call& call) {
  require(call.size(0) > 0, "packlens addon: a number is out of range");
  return call.number(call.state.shares.add(std::make_shared<Share>(call.size(0), call.size(1))));
}

napi_value close_share(Call& call) {
  call.state.shares.take(call.size(0))->cancel();
  return nullptr;
}

napi_value submit(Call& call) {
  Share& share = *call.state.shares.at(call.size(0));
  const size_t count = call.size(2);
  auto task = std::make_shared<Task>();
  task->list.load(call.fields(1, count), count, call.state.regions.items, {});
  task->thread = call.size(3);
  share.submit(task);
  return call.number(call.state.tasks.add(std::move(task)));
}

napi_value finish(Call& call) {
  Share& share = *call.state.shares.at(call.size(0));
  const std::shared_ptr<Task> task = call.state.tasks.take(call.size(1));
  require(call.state.numbers, "packlens addon: not connected");
  share.wait(*task, call.state.workspace);
  call.state.numbers[0] = static_cast<double>(task->thread);
  return call.number(task->list.finish(call.fields(2, task->list.count())));
}

napi_value abandon(Call& call) {
  call.state.tasks.take(call.size(0));
  return nullptr;
}

napi_value listen(Call& call) {
  State& state = call.state;
  require(!state.listener, "packlens addon: already listening");
  const auto tell = [](napi_env env, napi_value function, void*, void* data) {
    napi_value ticket, nothing;
    if (!env ||
        napi_create_uint32(env, static_cast<uint32_t>(reinterpret_cast<uintptr_t>(data)), &ticket) !=
            napi_ok ||
        napi_get_undefined(env, &nothing) != napi_ok) {
      return;
    }
    napi_call_function(env, nothing, function, 1, &ticket, nullptr);
  };
  napi_value name;
  check(napi_create_string_utf8(call.env, "packlens", NAPI_AUTO_LENGTH, &name));
  check(napi_create_threadsafe_function(call.env, call.args[0], nullptr, name, 0, 1, nullptr, nullptr,
                                        nullptr, tell, &state.listener));
  // Hooks run last first, so this one runs before the listener is torn down.
  check(napi_add_env_cleanup_hook(
      call.env, [](void* data) { static_cast<State*>(data)->cancel_shares(); }, &state));
  return nullptr;
}

napi_value keep_alive(Call& call) {
  require(call.state.listener, "packlens addon: not listening");
  check((call.size(0) ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(call.env,
                                                                                       call.state.listener));
  return nullptr;
}

napi_value watch(Call& call) {
  require(call.state.listener, "packlens addon: not listening");
  const auto on_done = [listener = call.state.listener, ticket = call.size(2, UINT32_MAX)] {
    napi_call_threadsafe_function(listener, reinterpret_cast<void*>(ticket), napi_tsfn_nonblocking);
  };
  return call.number(call.state.shares.at(call.size(0))->watch(*call.state.tasks.at(call.size(1)), on_done));
}

napi_value open_inflater(Call& call) {
  auto inflater = std::make_shared<Inflater>();
  if (!inflater->restart()) throw std::bad_alloc();
  return call.number(call.state.inflaters.add(std::move(inflater)));
}

napi_value step_inflater(Call& call) {
  require(call.state.numbers, "packlens addon: not connected");
  const Space input = call.bytes(1), output = call.bytes(2);
  Bytes unread{input.data, input.size};
  Space unfilled = output;
  const Result status = call.state.inflaters.at(call.size(0))->step(unread, unfilled);
  call.state.numbers[0] = static_cast<double>(input.size - unread.size);
  call.state.numbers[1] = static_cast<double>(output.size - unfilled.size);
  return call.number(status);
}

napi_value close_inflater(Call& call) {
  call.state.inflaters.take(call.size(0));
  return nullptr;
}

template <napi_value (*function)(Call&), size_t arity>
napi_value enter(napi_env env, napi_callback_info info) {
  napi_value args[arity + 1] = {};
  size_t count = arity;
  void* state;
  if (napi_get_cb_info(env, info, &count, args, nullptr, &state) != napi_ok) return nullptr;
  try {
    Call call{env, *static_cast<State*>(state), args};
    return function(call);
  } catch (const std::exception& error) {
    napi_throw_error(env, nullptr, error.what());
    return nullptr;
  }
}

}  // namespace
}  // namespace packlens

NAPI_MODULE_INIT() {
  using namespace packlens;
  const struct {
    const char* name;
    napi_callback callback;
  } functions[] = {
      {"connect", enter<connect, 2>},
      {"mapFile", enter<map_file, 2>},
      {"readFile", enter<read_file, 2>},
      {"allocate", enter<allocate, 1>},
      {"view", enter<view, 1>},
      {"release", enter<release, 2>},
      {"peek", enter<peek, 0>},
      {"evict", enter<evict, 3>},
      {"widenPipe", enter<widen_pipe, 2>},
      {"run", enter<run, 3>},
      {"uncollected", enter<uncollected, 0>},
      {"claim", enter<claim, 1>},
      {"openShare", enter<open_share, 2>},
      {"closeShare", enter<close_share, 1>},
      {"submit", enter<submit, 4>},
      {"finish", enter<finish, 3>},
      {"abandon", enter<abandon, 1>},
      {"listen", enter<listen, 1>},
      {"keepAlive", enter<keep_alive, 1>},
      {"watch", enter<watch, 3>},
      {"openInflater", enter<open_inflater, 0>},
      {"stepInflater", enter<step_inflater, 3>},
      {"closeInflater", enter<close_inflater, 1>},
  };
  auto* state = new State;
  napi_add_env_cleanup_hook(
      env, [](void* data) { delete static_cast<State*>(data); }, state);
  for (const auto& [name, callback] : functions) {
    napi_value function;
    if (napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, state, &function) != napi_ok ||
        napi_set_named_property(env, exports, name, function) != napi_ok) {
      return nullptr;
    }
  }
  return exports;
}

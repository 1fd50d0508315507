{
  "targets": [
    {
      "target_name": "packlens",
      "sources": [
        "native/addon.cc",
        "native/glibc-floor.cc",
        "native/host.cc",
        "native/op-list.cc",
        "native/pool.cc",
        "native/region.cc",
        "native/sigbus.cc",
        "native/batch/find-info.cc",
        "native/batch/format-headers.cc",
        "native/batch/split-ids.cc",
        "native/list/compose.cc",
        "native/list/find-chains.cc",
        "native/history/packed-objects.cc",
        "native/history/read-commits.cc",
        "native/history/request.cc",
        "native/history/tree-diff.cc",
        "native/kernels/checksum/checksum.cc",
        "native/kernels/checksum/sha.cc",
        "native/kernels/delta.cc",
        "native/kernels/frame.cc",
        "native/kernels/inflate.cc",
        "native/kernels/inflate/careful-inflate.cc",
        "native/kernels/inflate/quick-inflate.cc",
        "native/kernels/perform.cc",
        "native/kernels/walk.cc",
      ],
      "defines": ["NAPI_VERSION=8"],
      "cflags": ["-Wall", "-Wextra", "-fvisibility=hidden"],
      "cflags!": ["-Wno-unused-parameter"],
      "cflags_cc!": ["-fno-exceptions"],
      # now: a host that lacks a function fails to load the addon, instead of dying at the first call.
      # nodelete: the SIGBUS handler must outlive the worker thread that loaded the addon.
      "ldflags": ["-Wl,-z,now", "-Wl,-z,nodelete"],
      "conditions": [
        # With the C++ runtime inside it, the addon needs only libc. Some distributions package that archive apart.
        ["OS=='linux' and '<!(${CXX:-g++} -print-file-name=libstdc++.a 2>/dev/null || true)'.startswith('/')", {
          "ldflags": ["-static-libstdc++", "-static-libgcc", "-Wl,--exclude-libs,ALL", "-Wl,--gc-sections", "-Wl,--as-needed"],
        }],
      ],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "OTHER_LDFLAGS": ["-Wl,-bind_at_load"],
      },
    }
  ]
}

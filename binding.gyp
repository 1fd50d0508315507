{
  "targets": [
    {
      "target_name": "packlens",
      "sources": [
        "native/addon.cc",
        "native/op-list.cc",
        "native/kernels/checksum.cc",
        "native/kernels/delta.cc",
        "native/kernels/frame.cc",
        "native/kernels/inflate.cc",
        "native/pool.cc",
        "native/kernels/quick-inflate.cc",
        "native/region.cc",
        "native/sigbus.cc",
        "native/kernels/walk.cc",
      ],
      "defines": ["NAPI_VERSION=8"],
      "cflags": ["-Wall", "-Wextra", "-fvisibility=hidden"],
      "cflags!": ["-Wno-unused-parameter"],
      "cflags_cc!": ["-fno-exceptions"],
      # now: a host without zlib or OpenSSL fails to load the addon, instead of dying at the first call.
      # nodelete: the SIGBUS handler must outlive the worker thread that loaded the addon.
      "ldflags": ["-Wl,-z,now", "-Wl,-z,nodelete"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "OTHER_LDFLAGS": ["-Wl,-bind_at_load"],
      },
    }
  ]
}

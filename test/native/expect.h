#pragma once

#include <cstdio>
#include <cstdlib>

#define EXPECT(condition) \
  ((condition)            \
       ? (void)0          \
       : (std::fprintf(stderr, "%s:%d: expected %s\n", __FILE__, __LINE__, #condition), std::abort()))

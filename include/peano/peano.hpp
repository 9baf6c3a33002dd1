// Block-sparse matrices of doubles, multiplied in Peano order. These headers need C++17.
#pragma once

#include "peano/algebra.hpp"
#include "peano/csr.hpp"
#include "peano/density.hpp"
#include "peano/error.hpp"
#include "peano/files.hpp"
#include "peano/functions.hpp"
#include "peano/matrix.hpp"
#include "peano/multiply.hpp"
#include "peano/runtime.hpp"
#include "peano/solvers.hpp"
#include "peano/spectrum.hpp"
#include "peano/trace.hpp"

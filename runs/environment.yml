# What sphex needs to build, run and test, from conda-forge: for those who have no root.
#   micromamba create --file runs/environment.yml     (or: conda env create --file ...)
name: sphex
channels:
  - conda-forge
dependencies:
  - gcc
  - binutils
  - make
  - cmake
  - pkg-config
  - fftw=*=nompi_*
  - openblas=*=openmp_* # it shares sphex's threads
  - arpack=*=nompi_*
  - libnetcdf>=4.8=nompi_*
  - libconfig
  - libpng
  - zlib
  - freetype
  - font-ttf-dejavu-sans-mono # this holds DejaVu Sans
  - cmocka

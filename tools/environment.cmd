@rem Called by the scripts beside it. It does for Windows what `environment` does elsewhere.
@echo off
cd /d "%~dp0.."
if not defined PYTHON set "PYTHON=python"
if not exist .venv\Scripts\python.exe "%PYTHON%" -m venv .venv
if errorlevel 1 exit /b 1
set "PATH=%CD%\.venv\Scripts;%PATH%"
rem Python 3.11 misreads an editable install in a folder with an accent.
set "PYTHONPATH=%CD%"
set "stamp=.venv\installed%extras%"
python -c "import filecmp, os, sys; sys.exit(not (os.path.exists(sys.argv[2]) and filecmp.cmp(*sys.argv[1:])))" pyproject.toml "%stamp%"
if not errorlevel 1 goto build
echo Installing navcore into .venv; building its kernels takes a few minutes. 1>&2
python -m pip install --quiet --disable-pip-version-check --editable ".%extras%" babel
if errorlevel 1 exit /b 1
copy /y pyproject.toml "%stamp%" > nul
:build
python -m navcore.toolchain.build --if-stale %variants% 1>&2
if %errorlevel% == 0 exit /b 0
rem 3: there is no linker, so Zig links
if not %errorlevel% == 3 exit /b 1
python -m pip install --quiet --disable-pip-version-check "ziglang==0.17.*"
if errorlevel 1 exit /b 1
python -m navcore.toolchain.build --if-stale %variants% 1>&2
exit /b %errorlevel%

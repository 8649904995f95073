@rem Runs the quick tests on the checked build of the kernels. Any arguments go to pytest.
@echo off
setlocal
set "extras=[test]"
set "variants=--checked"
rem The tests read their own files as UTF-8.
set "PYTHONUTF8=1"
call "%~dp0environment.cmd"
if errorlevel 1 exit /b 1
if not defined NAVCORE_KERNELS set "NAVCORE_KERNELS=checked"
python -m pytest -q --numprocesses auto --dist worksteal -m "not slow and not release" %*
exit /b %errorlevel%

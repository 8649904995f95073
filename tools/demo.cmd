@rem Compiles the sample town and prints a route through it.
@echo off
setlocal
set "extras="
set "variants="
call "%~dp0environment.cmd"
if errorlevel 1 exit /b 1
if not exist build mkdir build
navcore compile sample_maps\town.osm -o build\town.navpack
if errorlevel 1 exit /b 1
navcore route build\town.navpack --from 48.0000,10.9975 --to 47.9917,11.0190
exit /b %errorlevel%

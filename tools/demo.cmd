@rem Compiles the sample town and shows a search, a route, a picture and a simulated drive.
@echo off
setlocal
set "extras=[server,draw]"
set "variants="
call "%~dp0environment.cmd"
if errorlevel 1 exit /b 1
if not exist build mkdir build
navcore compile sample_maps\town.osm -o build\town.navpack --elevation sample_maps\hill.zip --profile car --profile bicycle --profile foot
if errorlevel 1 exit /b 1
navcore search build\town.navpack "12 hihg st"
if errorlevel 1 exit /b 1
navcore route build\town.navpack --from "3 high st" --to "hill chapel" --profile bicycle
if errorlevel 1 exit /b 1
navcore draw build\town.navpack --from "3 high st" --to "the anchor" --centre "15 high st" --size 800x600 --zoom 15.5 -o build\town.png
if errorlevel 1 exit /b 1
navcore navigate build\town.navpack --from "3 high st" --to "the anchor" --simulate
if errorlevel 1 exit /b 1
echo For the map page: .venv\Scripts\navcore serve build\town.navpack

"""The map page as a web app, which needs no server: the same Python runs in the browser.

`site` writes the folder. It has the page's files, those in `static`, the packs, and the Python
that `runtime` puts together with `bundling`. In the browser, `static/boot.js` starts the page,
whose calls reach `worker` through `static/engine.js` and `static/worker.js`.
"""

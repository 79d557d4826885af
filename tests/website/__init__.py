"""The atlas. As a package, its tests share one browser, which closes when they end."""

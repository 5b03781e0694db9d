"""Parts that every page uses: the theme, labels, tables, dialogs and menus."""

"""Tables in files, workbooks, calendars, plots and the HTML report."""

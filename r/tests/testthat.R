testthat::test_check("blipwise")

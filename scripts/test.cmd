@echo off
rem Lints, checks types and the direction of imports, and runs the tests. Arguments go to pytest.
setlocal
set python=py -3
py -3 --version >NUL 2>NUL
if errorlevel 1 set python=python
%python% "%~dp0environment.py" test %*
exit /b %errorlevel%

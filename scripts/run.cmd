@echo off
rem Runs Posterior Lab from the checkout, after any set-up. Arguments are those of the posteriorlab command.
setlocal
set python=py -3
py -3 --version >NUL 2>NUL
if errorlevel 1 set python=python
%python% "%~dp0environment.py" run %*
exit /b %errorlevel%
